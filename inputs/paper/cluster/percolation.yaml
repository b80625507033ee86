# Fig. 2b of the paper on a cluster: where each rule's clusters percolate.
archive: results/paper/cluster/percolation.h5
L: [32, 48, 64, 96, 128, 192, 256]
seed: {from: 1, to: 8}
sampling: 10000 tau
measure_every: 0.5 tau
scans:
  - {percolation: jcs, kappa: -0.25, temperature: {from: 2.725, to: 2.745, step: 0.002}}
  - {percolation: jcs, kappa: -0.1, temperature: {from: 2.455, to: 2.475, step: 0.002}}
  - {percolation: jcs, kappa: 0, temperature: {from: 2.259, to: 2.279, step: 0.002}}
  - {percolation: triple, kappa: 0.1, temperature: {from: 2.045, to: 2.065, step: 0.002}}
  - {percolation: ph, kappa: 0.1, temperature: {from: 2.135, to: 2.165, step: 0.003}}
  - {percolation: ph, kappa: 0.2, temperature: {from: 2.125, to: 2.165, step: 0.004}}
  - {percolation: ph, kappa: 0.3, temperature: {from: 2.185, to: 2.225, step: 0.004}}
  - {percolation: ph, kappa: 0.4, temperature: {from: 2.275, to: 2.315, step: 0.004}}
  - {percolation: ph, kappa: 0.5, temperature: {from: 2.38, to: 2.42, step: 0.004}}
