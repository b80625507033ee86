# The other points of reference/tau.csv.
temperature: critical
L: 32
sampling: 2000 tau
scans:
  - {algorithm: jcs, kappa: -0.1, L: 128}
  - {algorithm: ssf, kappa: [0.1, 0.2, 0.3]}
  - {algorithm: tm, kappa: [0.2, 0.3]}
  - {algorithm: ph, kappa: 0.2}
  - {algorithm: ph, kappa: 0.3, L: 16}
  - {algorithm: ph, kappa: 0.3, sampling: 1000 tau}
  - {algorithm: modified-wolff, kappa: 0.2, alpha: 1.3068}
  - {algorithm: modified-wolff, kappa: 0.3, alpha: 1.588, sampling: 1000 tau}
