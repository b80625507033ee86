# The Lifshitz point of 3D ANNNI, in lifshitz.csv; see docs/lifshitz.md. Each kappa is scanned
# across its T_c, more closely the larger the lattice. Lattices that are twice as long along x
# resolve S(k) at small k for a quarter of the sites of a cube.
archive: results/lifshitz.h5
algorithm: metropolis
structure_factor: true
equilibration: 1e4
measure_every: 20
scans:
  - {kappa: 0.22, temperature: {from: 3.87, to: 3.99, count: 5}, sampling: 1e5, shape: [16x8x8, 24x12x12]}
  - {kappa: 0.24, temperature: {from: 3.8, to: 3.92, count: 5}, sampling: 1e5, shape: [16x8x8, 24x12x12]}
  - {kappa: 0.26, temperature: {from: 3.725, to: 3.845, count: 5}, sampling: 1e5, shape: [16x8x8, 24x12x12]}
  - {kappa: 0.28, temperature: {from: 3.655, to: 3.775, count: 5}, sampling: 1e5, shape: [16x8x8, 24x12x12]}
  - {kappa: 0.3, temperature: {from: 3.59, to: 3.71, count: 5}, sampling: 1e5, shape: [16x8x8, 24x12x12]}
  - {kappa: 0.32, temperature: {from: 3.515, to: 3.665, count: 6}, sampling: 1e5, shape: [16x8x8, 24x12x12]}

  - {kappa: 0.22, temperature: {from: 3.9, to: 3.96, count: 5}, sampling: 2e5, shape: 32x16x16}
  - {kappa: 0.24, temperature: {from: 3.83, to: 3.89, count: 5}, sampling: 2e5, shape: 32x16x16}
  - {kappa: 0.26, temperature: {from: 3.755, to: 3.815, count: 5}, sampling: 2e5, shape: 32x16x16}
  - {kappa: 0.28, temperature: {from: 3.685, to: 3.745, count: 5}, sampling: 2e5, shape: 32x16x16}
  - {kappa: 0.3, temperature: {from: 3.59, to: 3.68, count: 7}, sampling: 2e5, shape: 32x16x16}
  - {kappa: 0.32, temperature: {from: 3.53, to: 3.635, count: 8}, sampling: 2e5, shape: 32x16x16}

  - {kappa: 0.22, temperature: {from: 3.915, to: 3.945, count: 3}, sampling: 3e5, shape: [48x24x24, 64x32x32]}
  - {kappa: 0.24, temperature: {from: 3.845, to: 3.875, count: 3}, sampling: 3e5, shape: [48x24x24, 64x32x32]}
  - {kappa: 0.26, temperature: {from: 3.785, to: 3.8, count: 2}, sampling: 3e5, shape: [48x24x24, 64x32x32]}
  - {kappa: 0.28, temperature: {from: 3.7, to: 3.73, count: 3}, sampling: 3e5, shape: [48x24x24, 64x32x32]}
  - {kappa: 0.3, temperature: {from: 3.62, to: 3.665, count: 4}, sampling: 3e5, shape: [48x24x24, 64x32x32]}
  - {kappa: 0.32, temperature: {from: 3.545, to: 3.62, count: 6}, sampling: 3e5, shape: [48x24x24, 64x32x32]}
  # These two are flagged with the shorter equilibration.
  - {kappa: 0.26, temperature: 3.77, equilibration: 6e4, sampling: 3e5, shape: [48x24x24, 64x32x32]}
  - {kappa: 0.3, temperature: 3.605, equilibration: 6e4, sampling: 3e5, shape: [48x24x24, 64x32x32]}
