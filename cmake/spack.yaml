# All that building and running annni needs, for a cluster without root. See docs/install.md.
spack:
  specs:
    - cmake@3.25:
    - ninja
    # Without `fabrics` it has only TCP. Name your network: ucx for InfiniBand, ofi for Omni-Path and
    # Slingshot. Add +lustre if archives will be on Lustre.
    - openmpi schedulers=slurm fabrics=ucx
    - ucx +verbs +rc +ud +dc +cma
    - hdf5@1.10:+mpi
    - boost@1.74:+mpi+serialization
    - cli11
    - eigen@3.4
    - fmt@9
    - highway@1.0.3
    - nlohmann-json
    - openssl
    - random123
    - spectra@1
    - xxhash
    - yaml-cpp@0.7:0.8
    - zlib-api
    - python@3.11:
    - py-h5py
    - py-matplotlib
    - py-numpy
  concretizer:
    unify: true
  view: true
