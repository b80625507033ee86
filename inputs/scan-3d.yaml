# The ferromagnetic transition in 3D from Binder crossings, and the modulated phase beyond the
# Lifshitz point.
archive: results/scan-3d.h5
dimension: 3
seed: [1, 2]
scans:
  - kappa: 0.2
    temperature: {from: 3.93, to: 4.05, step: 0.02}
    L: [8, 12, 16, 24]
    sampling: 3000 tau
  # Below T = 3.5 a chain sticks at one wavelength, and the two starts begin to disagree.
  - kappa: 0.6
    temperature: {from: 3.5, to: 4.3, step: 0.05}
    shape: 48x12x12
    structure_factor: true
    start: [ordered, random]
    equilibration: 20000
    sampling: 100000
    measure_every: 20
