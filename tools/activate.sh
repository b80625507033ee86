# Makes the shell use the environment that tools/setup has made in build/conda, if there is one.
# The scripts source it. Do the same in bash to build by hand, or to have its mpirun and python3.

annni_conda=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)/build/conda
if [ -d "$annni_conda" ]; then
    export PATH=$annni_conda/bin:$PATH CONDA_PREFIX=$annni_conda
    # These override a site's modules, whose compilers and libraries do not mix with conda's.
    export CC=cc CXX=c++ CMAKE_PREFIX_PATH=$annni_conda MPI_HOME=$annni_conda HDF5_ROOT=$annni_conda
    unset CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH LIBRARY_PATH LD_LIBRARY_PATH BOOST_ROOT Boost_ROOT
    if [ -x "$annni_conda/bin/clang++" ]; then
        export CC=clang CXX=clang++
    fi
fi
unset annni_conda
