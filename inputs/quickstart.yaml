# How the time to an independent sample grows with the lattice at the critical point: the paper's
# algorithms beside the two that do not slow down. About a minute on two cores.
archive: results/quickstart.h5
kappa: 0.1
temperature: critical
seed: [1, 2]
sampling: 1500 tau
scans:
  - algorithm: [ssf, metropolis, ph, modified-wolff, tm]
    L: [8, 12, 16, 24, 32, 48]
  - algorithm: [triple, worm]
    L: [8, 16, 32, 64, 128, 256]
