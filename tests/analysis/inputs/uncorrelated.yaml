# At this temperature all spins stay parallel, so nearest bonds are independent, with
# p = 1 - exp(-20 / bond_alpha). The middle value, 20 / ln 2, gives p = 1/2.
algorithm: metropolis
kappa: 0
temperature: 0.1
L: [16, 32, 64]
equilibration: 1
sampling: 20000
percolation: nearest
bond_alpha: [26, 27, 28, 28.85390081777927, 30, 31, 32]
