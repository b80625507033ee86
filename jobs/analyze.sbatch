#!/bin/bash
# Writes the tables and the report of a campaign, once the job that runs it has succeeded:
#
#     run=$(sbatch --parsable jobs/requeue.sbatch scan.yaml)
#     sbatch --dependency=afterok:$run jobs/analyze.sbatch scan.yaml
#
# They go into a folder named like the archive: results/scan.h5 gives results/scan.

#SBATCH --job-name=annni-analyze
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --kill-on-invalid-dep=yes

# ---- Your site: its size of node, partition, account and modules ----
#SBATCH --cpus-per-task=8
#SBATCH --time=1:00:00
# module load gcc openmpi hdf5 boost python
annni=${ANNNI:-annni}
report=${ANNNI_REPORT:-annni-report}
# ----

set -e
export OMP_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}
archive=$("$annni" run --print-archive "$@")
tables=${archive%.*}
[[ $archive == *.h5 ]] || tables=$archive-tables

"$annni" analyze --out "$tables" -- "$archive"
if command -v "$report" >/dev/null; then
    "$report" -- "$tables"
else
    echo "$report is not installed here; run it on $tables elsewhere to draw the figures" >&2
fi
