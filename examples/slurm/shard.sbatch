#!/usr/bin/env bash
#SBATCH --job-name=sharebuf
#SBATCH --cpus-per-task=1
#
# Runs one shard of a check or a simulation for each task of a Slurm job array, and saves it as FOLDER/K.json:
#
#     sbatch --wait --array=1-64 shard.sbatch FOLDER check design.toml --frames 1e8
#     sharebuf merge FOLDER/*.json
#
# To run shard 7 again: SHARDS=64 sbatch --array=7 shard.sbatch FOLDER ...
# SHAREBUF names the command, if the nodes do not have it on their PATH.
set -euo pipefail

folder=${1:?give a folder for the shards, and then the arguments for sharebuf}
shift
task=${SLURM_ARRAY_TASK_ID:?submit this with sbatch --array=1-N}
if [[ -n ${SHARDS:-} ]]; then
    number=$task count=$SHARDS
else
    number=$((task - SLURM_ARRAY_TASK_MIN + 1)) count=$SLURM_ARRAY_TASK_COUNT
fi

mkdir -p -- "$folder"
# A task that is killed leaves no file that looks like a shard.
RAYON_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1} "${SHAREBUF:-sharebuf}" "$@" --shard "$number/$count" >"$folder/$number.part"
mv -- "$folder/$number.part" "$folder/$number.json"
