#!/bin/bash
# Runs a campaign, and goes back into the queue each time that time runs out, until it is complete:
#
#     sbatch jobs/requeue.sbatch scan.yaml

#SBATCH --job-name=annni
#SBATCH --signal=B:USR1@30
#SBATCH --requeue
#SBATCH --open-mode=append

# ---- Your site: its size of node, partition, account, modules and launch line ----
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=8
#SBATCH --time=24:00:00
# module load gcc openmpi hdf5 boost
annni=${ANNNI:-annni}
max_requeues=100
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

# Such as "RUNNING None", or "COMPLETING TimeLimit". Empty if SLURM does not answer.
state_and_reason() {
    timeout 20 squeue -h -t all -j "$SLURM_JOB_ID" -o '%A %T %r' | sed -n "s/^$SLURM_JOB_ID //p"
}

requeue_once() {
    if ((${SLURM_RESTART_COUNT:-0} < max_requeues)) && scontrol requeue "$SLURM_JOB_ID"; then
        max_requeues=0
    fi
}

# SIGTERM comes from scancel, or from the time limit if the ranks are still saving by then. SIGKILL
# follows soon, so this cannot wait for them.
on_sigterm() {
    trap '' TERM
    if [[ $(state_and_reason) == *TimeLimit ]]; then
        requeue_once
    fi
    max_requeues=0
}

# In the background, so that the script can pass on the warning signal. It has to stay until the
# ranks have saved.
"${launch[@]}" "$annni" run "$@" &
run=$!
trap 'kill -USR1 "$run"' USR1
trap on_sigterm TERM
while kill -0 "$run" 2>/dev/null; do
    wait "$run"
done
wait "$run"
status=$?

# SLURM signals the ranks before the script, so they may have ended by now of a SIGTERM.
if ((status != 0 && max_requeues > 0)); then
    case $status:$(state_and_reason) in
        *TimeLimit | 75: | 75:RUNNING*) requeue_once ;;
    esac
fi
exit "$status"
