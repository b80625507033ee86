# Fig. 3 of the paper on one workstation: tau against L at T_c, with triple and worm added.
# The slowest points get less sampling, and the slowest curves end before L = 64.
archive: results/paper/local/dynamics.h5
temperature: critical
L: [8, 12, 16, 24, 32]
sampling: 4000 tau
max_sweeps: 2e7
scans:
  - {algorithm: jcs, kappa: -0.1, L: &all [8, 12, 16, 24, 32, 48, 64]}
  - {algorithm: [ph, modified-wolff, tm, triple], kappa: 0.1, L: *all}
  - {algorithm: [modified-wolff, tm, triple], kappa: -0.1, L: *all}
  - {algorithm: worm, kappa: [-0.1, 0.1, 0.2, 0.3], L: *all}
  - {algorithm: ssf, kappa: [-0.1, 0.1, 0.2, 0.3]}
  - {algorithm: triple, kappa: [0.2, 0.3]}
  - {algorithm: [ph, modified-wolff, tm], kappa: 0.2}
  - {algorithm: [ph, modified-wolff, tm], kappa: 0.3, L: [8, 12, 16]}
  - {algorithm: [ph, modified-wolff, tm], kappa: 0.3, L: [24, 32], sampling: 1000 tau}
  - {algorithm: ssf, kappa: [-0.1, 0.1, 0.2, 0.3], L: [48, 64], sampling: 1000 tau}
  - {algorithm: triple, kappa: 0.2, L: [48, 64], sampling: 1000 tau}
  - {algorithm: [ph, modified-wolff, tm], kappa: 0.2, L: 48, sampling: 1000 tau}
