#!/usr/bin/env bash
# Submit a sweep to Slurm as a job array, and a merge that runs when the array has ended.
#
#     runs/slurm.sh SCENARIO FILE.h5 SHARDS [--set KEY=VALUE]...
#
# Run it in a folder that all nodes share, with cod-ibm on the PATH. If jobs are killed, run the same line again:
# finished blocks are kept. CPUS, MEMORY (per core) and TIME size each job, and sbatch itself reads SBATCH_PARTITION
# and SBATCH_ACCOUNT.
set -euo pipefail

if [[ $# -lt 3 || ! $3 =~ ^[1-9][0-9]*$ ]]; then
    echo "usage: $0 SCENARIO FILE.h5 SHARDS [--set KEY=VALUE]..." >&2
    exit 2
fi
scenario=$1 out=$2 shards=$3
shift 3
cpus=${CPUS:-4}
limits=(--mem-per-cpu="${MEMORY:-1G}" --time="${TIME:-04:00:00}")

cod-ibm show "$scenario" "$@" >/dev/null # a mistake in the settings should not wait in the queue

array=$(
    sbatch --parsable --job-name=cod-sweep --array="1-$shards" --cpus-per-task="$cpus" "${limits[@]}" <<JOB
#!/usr/bin/env bash
exec cod-ibm sweep $(printf '%q ' "$scenario" --out "$out" --workers "$cpus" "$@") --shard "\$SLURM_ARRAY_TASK_ID/$shards"
JOB
)
array=${array%%;*} # sbatch may add ";cluster"

# After any ending, not only success: the merge's log then names the shards that are unfinished.
merge=$(
    sbatch --parsable --job-name=cod-merge --dependency="afterany:$array" "${limits[@]}" <<JOB
#!/usr/bin/env bash
exec cod-ibm merge $(printf '%q' "$out")
JOB
)
echo "Submitted $shards shards as job $array, and their merge as job ${merge%%;*}."
