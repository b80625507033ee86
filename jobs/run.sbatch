#!/bin/bash
# Runs a campaign with MPI and OpenMP over several nodes:
#
#     sbatch jobs/run.sbatch scan.yaml
#
# If time runs out, the job saves everything and ends with status 75. Submit it again to continue.

#SBATCH --job-name=annni
#SBATCH --signal=B:USR1@30

# ---- Your site: its size of node, partition, account, modules and launch line ----
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=8
#SBATCH --time=24:00:00
# module load gcc openmpi hdf5 boost
annni=${ANNNI:-annni}
launcher=${ANNNI_LAUNCHER:-srun} # one of those below; `srun --mpi=list` shows what SLURM offers
export OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}
export SLURM_PMIX_FENCE=ring # holds each rank in MPI_Init until those of all nodes are ready
# SLURM 23.02.0 to 23.02.4 leave SLURM_NTASKS unset if only --ntasks-per-node is given.
ranks=${SLURM_NTASKS:-$((SLURM_JOB_NUM_NODES * ${SLURM_NTASKS_PER_NODE:-1}))}
srun=(srun --ntasks="$ranks" --cpus-per-task="$OMP_NUM_THREADS" --kill-on-bad-exit)
case $launcher in
    srun | pmix) launch=("${srun[@]}" --mpi=pmix) ;; # Open MPI
    pmi2) launch=("${srun[@]}" --mpi=pmi2) ;;        # MPICH, MVAPICH, Intel MPI
    cray) launch=("${srun[@]}" --mpi=cray_shasta) ;; # Cray MPICH
    hydra) launch=(mpiexec.hydra -n "$ranks") ;;     # MPICH; Intel MPI, whose mpirun loses signals
    *) launch=(mpirun -np "$ranks" --bind-to none env OMP_NUM_THREADS="$OMP_NUM_THREADS") ;;
esac
# ----

# With exec, the warning signal reaches the launcher, which passes it on.
exec "${launch[@]}" "$annni" run "$@"
