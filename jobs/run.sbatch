#!/bin/bash
# Runs a campaign with MPI and OpenMP over several nodes:
#
#     sbatch jobs/run.sbatch scan.yaml
#
# If time runs out, the job saves everything and ends with status 75. Submit it again to continue.

#SBATCH --job-name=annni
#SBATCH --signal=B:USR1@30

# ---- Your site: its size of node, partition, account and modules ----
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=8
#SBATCH --time=24:00:00
# module load gcc openmpi hdf5 boost
annni=${ANNNI:-annni}
launcher=${ANNNI_LAUNCHER:-srun} # or mpirun
# ----

export OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}
export SLURM_PMIX_FENCE=ring # holds each rank in MPI_Init until those of all nodes are ready
case $launcher in
    srun) launch=(srun --mpi=pmix --kill-on-bad-exit --cpus-per-task="$OMP_NUM_THREADS") ;;
    *) launch=(mpirun -np "$SLURM_NTASKS" --bind-to none -x OMP_NUM_THREADS) ;;
esac

# With exec, the warning signal reaches the launcher, which passes it on.
exec "${launch[@]}" "$annni" run "$@"
