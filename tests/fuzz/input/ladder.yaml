kappa: 0,6 # period 4
temperature: {from: 1, to: 2, count: 3}
dimension: 3
shape:
  - 12x4x4
tempering: true
structure_factor: yes
percolation: nearest
bond_alpha: [1, 1.5]
start: both
sampling: 1_000 sweeps
measure_every: 2
max_sweeps: 1e6
checkpoint_every: 1 h 30 min
