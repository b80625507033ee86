# The dynamical exponents of the two updates that avoid the critical slowdown.
archive: results/no-slowdown.h5
temperature: critical
L: [16, 32, 64, 128, 256]
seed: [1, 2]
sampling: 3000 tau
scans:
  - {algorithm: triple, kappa: 0.1}
  - {algorithm: worm, kappa: [0.1, 0.2, 0.3, 0.4]}
