#pragma once

namespace annni {

bool started_by_mpirun();

/// Whether other ranks may be inside MPI_Init after this one has left it. OpenMPI crashes there if
/// a message arrives over TCP. In a small job, SLURM's default PMIx barrier holds only the ranks of
/// one node; SLURM_PMIX_FENCE=ring, set before srun, holds all.
bool others_may_still_be_starting();

/// Sets defaults for OpenMPI, which the user's own settings override. Call it before MPI starts.
void configure_open_mpi();

}  // namespace annni
