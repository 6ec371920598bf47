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
# RESULTS must be on a file system that all nodes share. The tasks of any array do the whole experiment
# between them, and skip the jobs that have a result. So after a failure, submit an array of any size.
set -euo pipefail

id=$SLURM_ARRAY_TASK_ID count=$SLURM_ARRAY_TASK_COUNT threads=${SLURM_CPUS_PER_TASK:-1}
first=${SLURM_ARRAY_TASK_MIN:-1}
last=${SLURM_ARRAY_TASK_MAX:-$((first + count - 1))}
step=$((count > 1 ? (last - first) / (count - 1) : 1))

# Slurm does not tell a task its place in a list such as 1,2,5. Such a list has a task that is off
# the even steps, and that one takes whatever is left.
shard=1/1
if ((id >= first && (id - first) % step == 0 && (id - first) / step < count)); then
    shard=$(((id - first) / step + 1))/$count
fi

# Both are in MiB. With --mem=0 or with neither, missratio goes by what is free.
mebibytes=${SLURM_MEM_PER_NODE:-$((${SLURM_MEM_PER_CPU:-0} * threads))}
flags=(--threads "$threads")
if ((mebibytes > 1)); then
    flags+=(--memory "$((mebibytes * 3 / 4))MiB")
fi

missratio run "$1" --results "$2" --shard "$shard" "${flags[@]}" --format csv >/dev/null
