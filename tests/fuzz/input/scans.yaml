archive: "results/critical.h5"
algorithm: [ssf, Modified Wolff]
kappa: &k [0.1, {from: −0.2, to: 0, step: 0.1}]
temperature: critical
L: 8
alpha: [auto, 1.2]
seed: {from: 1, to: 2}
equilibration: 20 τ
time_limit: 2-00:00:00
scans:
  - {}
  - {algorithm: worm, kappa: *k, shape: 8x4}
