#!/bin/bash
# Proves a site in about a minute. Submit it from the file system that your archives will be on:
#
#     sbatch jobs/selftest.sbatch
#
# All ranks run a small campaign, stop, resume and extend it. One rank runs the same in one go.
# The last line of the output says whether their results are the same, byte for byte.

#SBATCH --job-name=annni-selftest
#SBATCH --time=5:00

# ---- Your site: its size of node, partition, account and modules ----
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=2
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

set -e
folder=$(mktemp -d annni-selftest.XXXXXX)
trap 'echo "annni selftest FAILED; its files are in $folder"' EXIT

# Short jobs, so that different nodes write next to each other in the archive.
campaign() {
    cat <<END
algorithm: [metropolis, triple, worm]
kappa: 0.1
temperature: 2.1
L: 16
seed: {from: 1, to: $SLURM_NTASKS}
equilibration: 100
sampling: $1
percolation: triple
END
}
campaign 3000 >"$folder/short.yaml"
campaign 4000 >"$folder/long.yaml"

"${launch[@]}" "$annni" run "$folder/short.yaml" --archive "$folder/all.h5" --time-limit '0.01 s' ||
    (($? == 75))
"${launch[@]}" "$annni" run "$folder/long.yaml" --archive "$folder/all.h5"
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
echo "annni selftest passed: $SLURM_NTASKS ranks on $SLURM_JOB_NUM_NODES nodes agree with one"
