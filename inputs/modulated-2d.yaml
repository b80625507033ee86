# From the period-4 phase through the floating phase to the paramagnet at kappa = 0.6. The two
# starts have to agree: the tables flag every row where they do not.
archive: results/modulated-2d.h5
kappa: 0.6
temperature: {from: 0.7, to: 1.4, step: 0.025}
L: 32
algorithm: worm
tempering: true
start: [ordered, random]
structure_factor: true
equilibration: 20000
sampling: 80000
measure_every: 2
