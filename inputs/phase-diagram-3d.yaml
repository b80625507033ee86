# The phase diagram of 3D ANNNI on either side of the Lifshitz point. Analyse it together with
# the archive of lifshitz.yaml, which covers kappa = 0.22 to 0.32.
archive: results/phase-diagram-3d.h5
algorithm: metropolis
dimension: 3
equilibration: 1e4
sampling: 1e5
measure_every: 20
scans:
  # The paramagnet gives way to the ferromagnet.
  - {kappa: 0, L: [8, 16, 24], temperature: {from: 4.48, to: 4.54, step: 0.03}}
  - {kappa: 0.1, L: [8, 16, 24], temperature: {from: 4.235, to: 4.295, step: 0.03}}
  - {kappa: 0.2, L: [12, 16, 24, 32], temperature: {from: 3.96, to: 4.02, step: 0.03}}

  # It gives way to a modulated phase. Each kappa is one at which the wavelength is nearly 10, 8,
  # 6, 11/2 or 5 sites, and all of its sizes hold that wavelength. The warnings that some
  # do not fit the period 4 are no concern so near T_c.
  - {kappa: 0.35, L: [10, 20, 30, 40], temperature: {from: 3.515, to: 3.615, step: 0.025}, sampling: 2e5}
  - {kappa: 0.4, L: [8, 16, 24], temperature: {from: 3.515, to: 3.615, step: 0.025}, sampling: 2e5}
  - {kappa: 0.52, L: [12, 18, 24, 30], temperature: {from: 3.655, to: 3.755, step: 0.025}, sampling: 2e5}
  - {kappa: 0.62, L: [11, 22, 33], temperature: {from: 3.81, to: 3.91, step: 0.025}, sampling: 2e5}
  - {kappa: 0.8, L: [10, 20, 30], temperature: {from: 4.09, to: 4.19, step: 0.025}, sampling: 2e5}

  # The phases below T_c. A single chain keeps whichever wavelength it has there. Tempering on a
  # long, thin lattice lets it change, and the two starts show whether it did.
  - kappa: [0.35, 0.4, 0.45, 0.52, 0.62]
    temperature: {from: 2, to: 3.6, step: 0.1}
    shape: &rod 48x6x6
    tempering: true
    start: both
    structure_factor: true
  - kappa: 0.8
    temperature: {from: 2.8, to: 4.1, step: 0.1}
    shape: *rod
    tempering: true
    start: both
    structure_factor: true
  - kappa: [0, 0.1, 0.2, 0.3]
    temperature: {from: 2, to: 3.2, step: 0.4}
    shape: *rod
    structure_factor: true
  # Far below the modulated phases, the ground state's order holds.
  - kappa: [0, 0.1, 0.2, 0.3, 0.35, 0.4, 0.62, 0.8]
    temperature: 1.6
    shape: *rod
    structure_factor: true
  - {kappa: 0.8, temperature: [2, 2.4], shape: *rod, structure_factor: true}
