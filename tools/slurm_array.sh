#!/usr/bin/env bash
#SBATCH --job-name=missratio
#SBATCH --array=1-16
#SBATCH --cpus-per-task=4
#SBATCH --mem=16G
#
# Runs an experiment as a Slurm array, with one shard for each task:
#
#     sbatch tools/slurm_array.sh EXPERIMENT.toml RESULTS
#     missratio merge RESULTS
#
# RESULTS must be on a file system that all nodes share. After a failure, submit the whole array again:
# the jobs that have a result are skipped.
set -euo pipefail

missratio run "$1" --results "$2" \
    --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" \
    --threads "$SLURM_CPUS_PER_TASK" --memory "$((SLURM_MEM_PER_NODE * 3 / 4))MiB" \
    --format csv >/dev/null
