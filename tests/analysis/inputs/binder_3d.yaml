# Binder crossings of the 3D Ising model.
algorithm: swendsen-wang
kappa: 0
dimension: 3
temperature: [4.48, 4.51, 4.54]
equilibration: 500
measure_every: 4
scans:
  - {L: [8, 12], sampling: 4e5}
  - {L: 16, sampling: 2e5}
  - {L: 24, sampling: 1e5}
