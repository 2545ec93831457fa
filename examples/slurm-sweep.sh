#!/bin/sh
# A sweep as a Slurm job array. Give it the words that follow `ringform sweep`, without -o:
#
#   sbatch --array=1-16 examples/slurm-sweep.sh examples/lossy-link.toml --seeds 1000
#   ringform merge part-*.csv -o all.csv
#
# If a task is cut off, submit the same line again: every part resumes.
# `ringform` must be on the nodes' PATH, and this folder shared between them.
#SBATCH --job-name=ringform
#SBATCH --array=1-16
#SBATCH --cpus-per-task=1
#SBATCH --output=part-%a.log
set -eu

exec ringform sweep "$@" \
    --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" \
    --threads "${SLURM_CPUS_PER_TASK:-1}" \
    --resume -o "part-$SLURM_ARRAY_TASK_ID.csv"
