#!/bin/bash
# Runs a campaign, and goes back into the queue each time that time runs out, until it is complete:
#
#     sbatch jobs/requeue.sbatch scan.yaml

#SBATCH --job-name=annni
#SBATCH --signal=B:USR1@30
#SBATCH --requeue
#SBATCH --open-mode=append

# ---- Your site: its size of node, partition, account and modules ----
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=8
#SBATCH --time=24:00:00
# module load gcc openmpi hdf5 boost
annni=${ANNNI:-annni}
launcher=${ANNNI_LAUNCHER:-srun} # or mpirun
max_requeues=100
# ----

export OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}
export SLURM_PMIX_FENCE=ring # holds each rank in MPI_Init until those of all nodes are ready
case $launcher in
    srun) launch=(srun --mpi=pmix --kill-on-bad-exit --cpus-per-task="$OMP_NUM_THREADS") ;;
    *) launch=(mpirun -np "$SLURM_NTASKS" --bind-to none -x OMP_NUM_THREADS) ;;
esac

# In the background, so that the script can pass on the warning signal. After scancel it has to
# stay until the ranks have saved, and must not requeue.
"${launch[@]}" "$annni" run "$@" &
run=$!
trap 'kill -USR1 "$run"' USR1
trap 'max_requeues=0' TERM
while kill -0 "$run" 2>/dev/null; do
    wait "$run"
done
wait "$run"
status=$?

if ((status == 75 && ${SLURM_RESTART_COUNT:-0} < max_requeues)); then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
