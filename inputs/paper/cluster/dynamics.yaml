# Fig. 3 of the paper on a cluster: tau against L at T_c, with triple and worm added.
# max_sweeps ends the points that no machine can finish, and the tables flag them.
archive: results/paper/cluster/dynamics.h5
temperature: critical
L: [8, 12, 16, 24, 32, 48, 64, 96, 128]
seed: {from: 1, to: 16}
sampling: 2000 tau
max_sweeps: 1e8
scans:
  - {algorithm: [ssf, modified-wolff, tm, triple, worm], kappa: [-0.1, 0.1, 0.2, 0.3]}
  - {algorithm: jcs, kappa: -0.1}
  - {algorithm: ph, kappa: [0.1, 0.2, 0.3]}

  - {algorithm: jcs, kappa: -0.1, L: [192, 256, 384, 512]}
  - {algorithm: triple, kappa: [-0.1, 0.1], L: [192, 256, 384, 512]}
  - {algorithm: worm, kappa: [-0.1, 0.1, 0.2, 0.3], L: [192, 256, 384, 512]}
