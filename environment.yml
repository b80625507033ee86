# All that building, running and testing annni needs, without root. tools/setup makes it in
# build/conda. For MPICH, replace every "openmpi" by "mpich". See docs/install.md.
name: annni
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - cxx-compiler
  - cmake >=3.25
  - ninja
  - ccache
  - git
  - openmpi
  - hdf5 >=1.10 mpi_openmpi*
  - libboost-devel
  - libboost-mpi
  # CMake finds or fetches Random123 and Spectra, which are only headers.
  - cli11
  - eigen
  - fmt
  - libhwy
  - libiconv
  - nlohmann_json
  - openssl
  - xxhash
  - yaml-cpp
  - zlib
  - python >=3.10
  - h5py
  - matplotlib-base
  - numpy
  # For the tests.
  - catch2
  - pip
  - pytest
  - setuptools
