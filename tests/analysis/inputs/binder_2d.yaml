# Binder crossings in 2D. Each size takes about the same time.
equilibration: 2000
scans:
  - {algorithm: triple, kappa: 0.1, temperature: [2.03, 2.05, 2.07], L: 16, sampling: 1.6e6, measure_every: 4}
  - {algorithm: triple, kappa: 0.1, temperature: [2.03, 2.05, 2.07], L: 32, sampling: 8e5, measure_every: 4}
  - {algorithm: triple, kappa: 0.1, temperature: [2.03, 2.05, 2.07], L: 64, sampling: 3e5, measure_every: 4}
  - {algorithm: worm, kappa: 0.3, temperature: [1.52, 1.53, 1.54], L: 16, sampling: 6e6, measure_every: 20}
  - {algorithm: worm, kappa: 0.3, temperature: [1.52, 1.53, 1.54], L: 32, sampling: 3e6, measure_every: 20}
  - {algorithm: worm, kappa: 0.3, temperature: [1.52, 1.53, 1.54], L: 64, sampling: 1.2e6, measure_every: 20}
