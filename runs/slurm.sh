#!/usr/bin/env bash
# Submit a sweep to Slurm as a job array, and a merge that runs when the array has ended.
#
#     runs/slurm.sh SCENARIO FILE.h5 SHARDS [--set KEY=VALUE]... [--plugin FILE.py]... [--extend] [--mix] [--overwrite]
#
# Run it in a folder that all nodes share, with cod-ibm on the PATH. If jobs are killed, run the same line again, but
# without --overwrite: finished blocks are kept. CPUS, MEMORY (per core) and TIME size each job, and sbatch itself reads
# SBATCH_PARTITION and SBATCH_ACCOUNT. ARRAY is the most jobs in one array, and must be below the site's MaxArraySize.
set -euo pipefail

usage() {
    echo "usage: $0 SCENARIO FILE.h5 SHARDS [--set KEY=VALUE]... [--plugin FILE.py]... [--extend] [--mix] [--overwrite]" >&2
    exit 2
}
most=${ARRAY:-1000}
[[ $# -ge 3 && $3 =~ ^([1-9][0-9]{0,3}|10000)$ && $most =~ ^[1-9][0-9]*$ ]] || usage
scenario=$1 out=$2 shards=$3
shift 3
cpus=${CPUS:-4}
limits=(--mem-per-cpu="${MEMORY:-1G}" --time="${TIME:-04:00:00}")

# Jobs read copies, so that an edit while they wait in the queue does not reach them.
frozen=$(mktemp -d "$out.job-XXXXXX")
trap 'rm -r -- "$frozen"' EXIT
show=(show "$scenario")
sweep=(sweep "$frozen/scenario.toml" --out "$out" --workers "$cpus")
while [[ $# -gt 0 ]]; do
    case $1 in
    --set=* | --plugin=*) set -- "${1%%=*}" "${1#*=}" "${@:2}" && continue ;;
    --set) [[ $# -gt 1 ]] || usage; show+=("$1" "$2"); shift ;;
    --plugin) [[ $# -gt 1 ]] || usage; cp -- "$2" "$frozen/plugin-$#.py"; sweep+=("$1" "$frozen/plugin-$#.py"); shift ;;
    --extend | --mix | --overwrite) sweep+=("$1") ;;
    *) usage ;;
    esac
    shift
done
cod-ibm "${show[@]}" >"$frozen/scenario.toml"

arrays=
for ((before = 0; before < shards; before += most)); do
    array=$(
        sbatch --parsable --job-name=cod-sweep --array="1-$((shards - before < most ? shards - before : most))" \
            --cpus-per-task="$cpus" "${limits[@]}" <<JOB
#!/usr/bin/env bash
shard=\$(($before + SLURM_ARRAY_TASK_ID))
cod-ibm $(printf '%q ' "${sweep[@]}") --shard "\$shard/$shards" && touch -- $(printf '%q' "$frozen")/done-\$shard
JOB
    )
    arrays+=":${array%%;*}" # sbatch may add ";cluster"
    trap - EXIT
done

# After any ending, so that its log names the unfinished shards. A file at the output may be an older sweep's.
merge=$(
    sbatch --parsable --job-name=cod-merge --dependency="afterany$arrays" "${limits[@]}" <<JOB
#!/usr/bin/env bash
frozen=$(printf '%q' "$frozen") unfinished=
for ((shard = 1; shard <= $shards; shard++)); do [[ -e \$frozen/done-\$shard ]] || unfinished+=" \$shard/$shards"; done
if [[ -n \$unfinished ]]; then
    echo "error: these shards did not finish, and their logs say why:\$unfinished. Submit the sweep again." >&2
    rm -r -- "\$frozen"
    exit 2
fi
cod-ibm merge -- $(printf '%q' "$out") && rm -r -- "\$frozen"
JOB
)
echo "Submitted $shards shards as job ${arrays:1}, and their merge as job ${merge%%;*}."
