# Fig. 2b of the paper on one workstation: where each rule's clusters percolate.
archive: results/paper/local/percolation.h5
L: [16, 24, 32, 48, 64]
sampling: 4000 tau
measure_every: 0.5 tau
scans:
  - {percolation: jcs, kappa: -0.25, temperature: {from: 2.705, to: 2.765, count: 7}}
  - {percolation: jcs, kappa: -0.1, temperature: {from: 2.435, to: 2.495, count: 7}}
  - {percolation: jcs, kappa: 0, temperature: {from: 2.24, to: 2.3, count: 7}}
  - {percolation: triple, kappa: 0.1, temperature: {from: 2.025, to: 2.085, count: 7}}
  - {percolation: ph, kappa: 0.1, temperature: {from: 2.12, to: 2.18, count: 7}}
  - {percolation: ph, kappa: 0.2, temperature: {from: 2.1, to: 2.19, count: 7}}
  - {percolation: ph, kappa: 0.3, temperature: {from: 2.16, to: 2.25, count: 7}}
  - {percolation: ph, kappa: 0.4, temperature: {from: 2.25, to: 2.34, count: 7}}
  - {percolation: ph, kappa: 0.5, temperature: {from: 2.355, to: 2.445, count: 7}}
