#!/bin/sh
# A sweep as a Slurm job array. Give it the words that follow `ringform sweep`, without -o:
#
#   sbatch --array=1-16 examples/slurm-sweep.sh examples/lossy-link.toml --seeds 1000
#   ringform merge part-*.csv -o all.csv
#
# If tasks are cut off, submit it again, for all or only for those (--array=3,7): each part resumes.
# The first submission's number of shards is kept in part-count, so remove part-* for a new sweep.
# `ringform` must be on the nodes' PATH, and this folder shared between them.
#SBATCH --job-name=ringform
#SBATCH --array=1-16
#SBATCH --cpus-per-task=1
#SBATCH --output=part-%a.log
set -eu

if [ ! -s part-count ]; then
    echo "$SLURM_ARRAY_TASK_COUNT" >"part-count.$SLURM_ARRAY_TASK_ID"
    mv "part-count.$SLURM_ARRAY_TASK_ID" part-count
fi

exec ringform sweep "$@" \
    --shard "$SLURM_ARRAY_TASK_ID/$(cat part-count)" \
    --threads "${SLURM_CPUS_PER_TASK:-1}" \
    --resume -o "part-$SLURM_ARRAY_TASK_ID.csv"
