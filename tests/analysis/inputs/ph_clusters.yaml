# PH clusters percolate in the paramagnet.
algorithm: swendsen-wang
percolation: ph
L: [16, 24, 32, 48, 64]
equilibration: 1000
sampling: 30000
scans:
  - {kappa: 0.1, temperature: {from: 2.1, to: 2.22, step: 0.02}}
  - {kappa: 0.2, temperature: {from: 2.08, to: 2.2, step: 0.02}}
  - {kappa: 0.3, temperature: {from: 2.14, to: 2.26, step: 0.02}}
