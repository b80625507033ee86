# Clusters that percolate at T_c.
algorithm: triple
L: [16, 32, 64]
equilibration: 200
sampling: 20000
measure_every: 2
scans:
  - {kappa: -0.1, percolation: jcs, temperature: {from: 2.42, to: 2.51, step: 0.015}}
  - {kappa: 0.1, percolation: triple, temperature: {from: 2.01, to: 2.1, step: 0.015}}
  - {kappa: 0, percolation: nearest, temperature: critical, bond_alpha: {from: 0.85, to: 1.15, step: 0.05}}
