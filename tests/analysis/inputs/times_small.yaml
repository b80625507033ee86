# The points of reference/tau.csv that take seconds.
temperature: critical
L: 16
sampling: 5000 tau
scans:
  - {algorithm: jcs, kappa: -0.1, L: [16, 32, 64]}
  - {algorithm: [ssf, tm], kappa: [0.1, 0.2, 0.3]}
  - {algorithm: ph, kappa: [0.1, 0.2]}
  - {algorithm: [ph, tm], kappa: 0.1, L: 32}
  - {algorithm: modified-wolff, kappa: 0.1, alpha: 1.1252, L: [16, 32]}
  - {algorithm: modified-wolff, kappa: 0.2, alpha: 1.3068}
  - {algorithm: modified-wolff, kappa: 0.3, alpha: 1.588}
