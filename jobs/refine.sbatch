#!/bin/bash
# Runs a campaign and refines it, round after round, within a budget of core hours:
#
#     sbatch jobs/refine.sbatch scan.yaml 500 --error tc=1e-4
#
# What follows the budget goes to annni refine. The job goes back into the queue each time that time
# runs out. It ends with status 0 if nothing more is needed, and with 3 and the reason if nothing
# more would help or the budget is spent. Submit it again to go on with other errors or more hours.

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

if [[ ! $2 =~ ^[0-9]*\.?[0-9]+$ ]]; then
    echo "give the input and the core hours, as in: refine.sbatch scan.yaml 500 --error tc=1e-4" >&2
    exit 2
fi
input=$1 hours=$2
shift 2
archive=$("$annni" run --print-archive -- "$input") || exit
next=${archive%.h5}-next.yaml

# annni refine plans by the time of the chains, but a site also charges for cores that wait. So the
# job's own seconds are limited too, and a file carries them over a requeue.
clock=slurm-$SLURM_JOB_ID.seconds
SECONDS=$(cat "$clock" 2>/dev/null || echo 0)
rm -f "$clock"
allowed=$(LC_ALL=C awk "BEGIN { printf \"%.0f\", $hours * 3600 / ($ranks * $OMP_NUM_THREADS) }")
allowed=$((allowed < 10 ** 8 ? allowed : 10 ** 8)) # three years; --time-limit takes up to ten

# Such as "RUNNING None", or "COMPLETING TimeLimit". Empty if SLURM does not answer.
state_and_reason() {
    timeout 20 squeue -h -t all -j "$SLURM_JOB_ID" -o '%A %T %r' | sed -n "s/^$SLURM_JOB_ID //p"
}

# Ends with that status, and goes back into the queue if only the end of this job's time is why.
leave() {
    trap '' TERM
    case $1:$(state_and_reason) in
        *TimeLimit | 75: | 75:RUNNING*)
            if ((${SLURM_RESTART_COUNT:-0} < max_requeues)); then
                echo "$SECONDS" >"$clock"
                scontrol requeue "$SLURM_JOB_ID"
            fi
            ;;
    esac
    max_requeues=0
    # The ranks of a run may still be saving.
    wait
    exit "$1"
}

check_budget() {
    if ((SECONDS >= allowed)); then
        echo "The budget of $hours core hours is spent. All that has run is in $archive."
        exit 3
    fi
}

# In the background, so that the script can pass on the warning signal.
run_round() {
    check_budget
    [[ ! $warned ]] || leave 75
    "${launch[@]}" "$annni" run --time-limit "$((allowed - SECONDS)) s" -- "$1" &
    run=$!
    while kill -0 "$run" 2>/dev/null; do
        wait "$run"
    done
    wait "$run"
    local status=$?
    run=
    ((status != 75)) || check_budget
    ((status == 0)) || leave "$status"
}

run= warned=
trap 'warned=1; [[ ! $run ]] || kill -USR1 "$run"' USR1
trap 'leave 143' TERM

# Once the archive is there, annni refine also finishes what an earlier job left undone.
if [[ ! -e $archive || $input -nt $archive ]]; then
    run_round "$input"
fi
while true; do
    verdict=$("$annni" refine --budget "$hours" --out "$next" "$@" -- "$archive") || leave $?
    echo "$verdict"
    case $verdict in
        *'outcome: run') run_round "$next" ;;
        *'outcome: done') exit 0 ;;
        *) exit 3 ;;
    esac
done
