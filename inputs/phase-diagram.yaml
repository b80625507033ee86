# The 2D phase diagram over kappa: Binder crossings where the ground state is ferromagnetic, and
# peaks of the specific heat with S(k) where it has period 4.
archive: results/phase-diagram.h5
L: [16, 24, 32, 48]
sampling: 3000 tau
scans:
  - {kappa: 0, temperature: {from: 2.21, to: 2.39, step: 0.03}}
  - {kappa: 0.1, temperature: {from: 2.0, to: 2.18, step: 0.03}}
  - {kappa: 0.2, temperature: {from: 1.76, to: 1.91, step: 0.025}}
  - {kappa: 0.3, temperature: {from: 1.48, to: 1.62, step: 0.02}}
  - {kappa: 0.4, temperature: {from: 1.12, to: 1.24, step: 0.015}}
  - kappa: 0.6
    temperature: {from: 0.8, to: 1.5, step: 0.035}
    L: [16, 32]
    algorithm: worm
    tempering: true
    structure_factor: true
    equilibration: 10000
    sampling: 30000
    measure_every: 2
  - kappa: 0.8
    temperature: {from: 1.25, to: 1.95, step: 0.035}
    L: [16, 32]
    algorithm: worm
    tempering: true
    structure_factor: true
    equilibration: 10000
    sampling: 90000
    measure_every: 2
