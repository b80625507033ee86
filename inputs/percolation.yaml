# Where PH and triple clusters percolate at kappa = 0.1, against T_c = 2.05456.
archive: results/percolation.h5
kappa: 0.1
algorithm: triple
L: [16, 24, 32, 48, 64]
equilibration: 500
sampling: 30000
scans:
  - {percolation: triple, temperature: {from: 2.025, to: 2.085, step: 0.01}}
  - {percolation: ph, temperature: {from: 2.12, to: 2.2, step: 0.01}}
