# Every platform runs this, and continues the others' archives to twice the length. The pilot, the
# tuning of alpha and tempering are in it because they decide by floating-point numbers.
algorithm: [ssf, ph, modified-wolff, tm, metropolis, swendsen-wang, triple, worm, auto]
kappa: 0.1
temperature: critical
L: 10
equilibration: 10 tau
sampling: 100 tau
measure_every: 1 tau
scans:
  - {}
  - {algorithm: jcs, kappa: -0.1, percolation: nearest, bond_alpha: [1, 1.1], start: random}
  - {algorithm: metropolis, kappa: 0.6, temperature: [2.0, 2.2], tempering: true,
     structure_factor: true}
