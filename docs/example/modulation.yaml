# 3D ANNNI below, near and above its transition into a modulated phase. A few seconds.
algorithm: metropolis
kappa: 0.8
temperature: [3.9, 4.15, 4.6]
shape: 20x20x20
equilibration: 2000
sampling: 10000
measure_every: 5
structure_factor: true
