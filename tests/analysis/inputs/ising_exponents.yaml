# z of the Ising model, for single spins and for Wolff's clusters.
kappa: 0
temperature: critical
scans:
  - {algorithm: ssf, L: [8, 12, 16, 24, 32], sampling: 10000 tau}
  - {algorithm: jcs, L: [16, 32, 64], sampling: 10000 tau}
