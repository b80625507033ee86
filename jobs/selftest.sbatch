#!/bin/bash
# Proves a site in about a minute. Submit it from the file system that your archives will be on:
#
#     sbatch jobs/selftest.sbatch
#
# All ranks run a small campaign, stop, resume and extend it. One rank runs the same in one go.
# The last line of the output says whether their results are the same, byte for byte.

#SBATCH --job-name=annni-selftest
#SBATCH --time=5:00

# ---- Your site: its size of node, partition, account, modules and launch line ----
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=2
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

set -e -o pipefail
folder=$(mktemp -d annni-selftest.XXXXXX)
trap 'echo "annni selftest FAILED; its files are in $folder"' EXIT

# Short jobs, so that different nodes write next to each other in the archive.
campaign() {
    cat <<END
algorithm: [metropolis, triple, worm]
kappa: 0.1
temperature: 2.1
L: 16
seed: {from: 1, to: $ranks}
equilibration: 100
sampling: $1
percolation: triple
END
}
campaign 3000 >"$folder/short.yaml"
campaign 4000 >"$folder/long.yaml"

# Only annni knows how many ranks MPI has really joined.
run_on_all() {
    local status=0 found
    "${launch[@]}" "$annni" run --archive "$folder/all.h5" "$@" 2>&1 | tee "$folder/log" || status=$?
    found=$(sed -En 's/.*annni: running .*, on ([0-9]+) ranks? with .*/\1/p' "$folder/log" | xargs)
    if [[ $found != "$ranks" ]]; then
        echo "the job has $ranks tasks, but annni ran on ${found:-no} ranks; check the launch line"
        exit 1
    fi
    return "$status"
}
run_on_all "$folder/short.yaml" --time-limit '0.01 s' || (($? == 75))
run_on_all "$folder/long.yaml"
"$annni" run "$folder/long.yaml" --archive "$folder/one.h5"

# Analysis checks every stored sample against its checksum.
for run in all one; do
    "$annni" analyze "$folder/$run.h5" --out "$folder/$run" >/dev/null
done
for table in observables autocorrelation wrapping; do
    cmp "$folder/all/$table.csv" "$folder/one/$table.csv"
done

trap - EXIT
rm -r "$folder"
echo "annni selftest passed: $ranks ranks on $SLURM_JOB_NUM_NODES nodes agree with one"
