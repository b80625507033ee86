# Fig. 3 of the paper on one workstation: tau against L at T_c, with triple and worm added.
archive: results/paper/local/dynamics.h5
temperature: critical
L: [8, 12, 16, 24, 32, 48, 64]
sampling: 4000 tau
max_sweeps: 4e7
scans:
  - {algorithm: jcs, kappa: -0.1}
  - {algorithm: ph, kappa: 0.1}
  - {algorithm: [modified-wolff, tm, triple], kappa: [-0.1, 0.1]}
  - {algorithm: triple, kappa: 0.2}
  - {algorithm: worm, kappa: [-0.1, 0.1, 0.2, 0.3]}

  # The slow curves get less sampling at their larger sizes.
  - {algorithm: ssf, kappa: &all [-0.1, 0.1, 0.2, 0.3], L: [8, 12, 16, 24, 32]}
  - {algorithm: ssf, kappa: *all, L: [48, 64], sampling: 2000 tau}
  - {algorithm: [ph, modified-wolff, tm], kappa: 0.2, L: [8, 12, 16, 24, 32]}
  - {algorithm: [ph, modified-wolff, tm], kappa: 0.2, L: [48, 64], sampling: 2000 tau}
  - {algorithm: [ph, modified-wolff, tm, triple], kappa: 0.3, L: [8, 12, 16, 24]}
  - {algorithm: [ph, modified-wolff, tm, triple], kappa: 0.3, L: 32, sampling: 2000 tau}

  # The slowest points are given in sweeps, since a pilot would cost as much as their sampling.
  - {algorithm: [ph, modified-wolff, triple], kappa: 0.3, L: 48,
     equilibration: 2e5, sampling: 4e6, measure_every: 200}
  - {algorithm: [ph, modified-wolff, triple], kappa: 0.3, L: 64,
     equilibration: 5e5, sampling: 8e6, measure_every: 400}
  - {algorithm: tm, kappa: 0.3, L: 48, equilibration: 4e4, sampling: 1e6, measure_every: 40}
  - {algorithm: tm, kappa: 0.3, L: 64, equilibration: 1e5, sampling: 2e6, measure_every: 100}
