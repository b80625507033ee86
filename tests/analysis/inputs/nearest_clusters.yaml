# The alpha at which nearest-neighbour clusters percolate at T_c, measured and tuned.
temperature: critical
L: 32
equilibration: 2000
sampling: 1e6
measure_every: 20
percolation: nearest
scans:
  - {algorithm: triple, kappa: -0.1, sampling: 2e5, measure_every: 5, bond_alpha: [0.87, 0.89, 0.91, 0.93]}
  - {algorithm: triple, kappa: 0.1, sampling: 2e5, measure_every: 5, bond_alpha: [1.08, 1.11, 1.14, 1.17]}
  - {algorithm: worm, kappa: 0.2, bond_alpha: [1.26, 1.29, 1.32, 1.35]}
  - {algorithm: worm, kappa: 0.3, bond_alpha: [1.52, 1.56, 1.6, 1.64]}
  - {algorithm: modified-wolff, kappa: [-0.1, 0.1, 0.2, 0.3], sampling: 20, bond_alpha: 1}
