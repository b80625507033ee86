# The second input of the format-1 fixture, which was stopped with its jobs under way.
kappa: 0.1
temperature: 2.2
L: 12
seed: 2
equilibration: 100
sampling: 50000
measure_every: 250
scans:
  - {algorithm: tm}
  - {algorithm: ssf, sampling: 500000, measure_every: 2500}
  - {algorithm: worm, structure_factor: true, sampling: 200000, measure_every: 1000}
  - {algorithm: modified-wolff, alpha: 1.2, equilibration: 100000}
  - {algorithm: ph, temperature: [2.3, 2.4], tempering: true}
  - {algorithm: ssf, L: 48, temperature: 2.1, equilibration: 10 tau, sampling: 100 tau,
     measure_every: 1 tau}
