# The wavelength changes twice between these temperatures, and single flips stick at one.
kappa: 0.6
L: 32
start: random
structure_factor: true
scans:
  - algorithm: worm
    tempering: true
    temperature: [0.7, 0.8, 0.86, 0.89, 0.91, 0.93, 0.96, 1, 1.05, 1.1, 1.13, 1.16, 1.2, 1.3, 1.4]
    equilibration: 1e4
    sampling: 1e5
    measure_every: 10
  - algorithm: metropolis
    temperature: {from: 0.7, to: 1.4, step: 0.1}
    equilibration: 1e5
    sampling: 1e6
    measure_every: 50
