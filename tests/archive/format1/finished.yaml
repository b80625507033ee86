# The first input of the format-1 fixture. All of its jobs are finished.
algorithm: [ssf, ph, modified-wolff, tm, metropolis, swendsen-wang, triple, worm, auto]
kappa: 0.1
temperature: critical
L: 8
equilibration: 10 tau
sampling: 100 tau
measure_every: 1 tau
scans:
  - {}
  - {algorithm: jcs, kappa: -0.1, percolation: nearest, bond_alpha: [1, 1.1], start: random}
  - {algorithm: metropolis, kappa: 0.6, temperature: [1.8, 2.0], tempering: true,
     structure_factor: true}
