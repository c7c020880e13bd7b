#!/usr/bin/env bash
# Submits a sweep of the claims to Slurm, as a job array and a merge that waits for it.
# docs/claims.md is the manual. The jobs run a copy of this script, which is kept with the sweep.
set -euo pipefail

usage='Usage: experiments/slurm.sh --out DIR [OPTION...] [-- SBATCH_OPTION...]

  --out DIR        A folder that all nodes see. Give it again to submit what is still missing.
  --shards N       The number of tasks, each of which takes a whole node (default: 16)
  --scale SCALE    quick or full (default: full)
  --claims P1,I2   Claims, or the letters of papers (default: all but V4)
  --built DIR      Take reproduce and measurement/ from here, and do not build them for the nodes'

refuse() {
  echo "slurm.sh: $1" >&2
  exit 2
}

# The greatest -march that this node runs, among those that are named for no one processor.
architecture() {
  if [[ $(uname -m) == aarch64 ]]; then
    echo armv8-a
    return
  fi
  local flags level name=x86-64 flag
  flags=" $(grep -m1 '^flags' /proc/cpuinfo) "
  for level in 'v2 cx16 lahf_lm popcnt sse4_1 sse4_2 ssse3' \
    'v3 abm avx avx2 bmi1 bmi2 f16c fma movbe xsave' \
    'v4 avx512bw avx512cd avx512dq avx512f avx512vl'; do
    for flag in ${level#* }; do [[ $flags == *" $flag "* ]] || break 2; done
    name=x86-64-${level%% *}
  done
  echo "$name"
}

describe_node() {
  echo "architecture: $(architecture)"
  echo "processor: $(sed -nE '/^(model name|CPU part)/ { s/[^:]*: //p; q }' /proc/cpuinfo)"
  echo "CPUs: $(grep -c '^processor' /proc/cpuinfo)"
  awk '/^MemTotal/ { printf "memory: %.0f GiB\n", $2 / 1048576 }' /proc/meminfo
  echo "kernel: $(uname -r)"
}

# Comes before any of the programs, which on another kind of node might not even start.
check_node() {
  local difference
  difference=$(describe_node | diff "$out/node" - | sed -n 's/^</  wanted/p; s/^>/  found /p') ||
    refuse "$HOSTNAME is unlike the node that the sweep began on:
$difference
Submit again with a --partition, --constraint or --exclude that leaves one kind of node."
}

missing_shards() {
  local shard
  for ((shard = 1; shard <= settings[shards]; ++shard)); do
    [[ -e $out/done/$shard ]] || echo "$shard"
  done | paste -sd,
}

load_settings() {
  local name value
  while read -r name value; do settings[$name]=$value; done <"$out/settings"
}

reproduce() {
  "$out/programs/reproduce" --scale "${settings[scale]}" \
    ${settings[claims]:+--claims "${settings[claims]}"} "$@"
}

run_job() {
  if [[ $1 == describe ]]; then
    describe_node >"$out/node"
    return
  fi
  load_settings
  check_node
  if [[ $1 == shard ]]; then
    reproduce --shard "$SLURM_ARRAY_TASK_ID/${settings[shards]}" --out "$out"
    touch "$out/done/$SLURM_ARRAY_TASK_ID"
  else
    local missing
    missing=$(missing_shards)
    [[ -z $missing ]] ||
      refuse "these shards did not finish: $missing. See their logs, and submit the sweep again."
    reproduce --merge "$out" --out "$out/report"
  fi
}

# submit JOB LOG SBATCH_OPTION...: prints the job's number.
submit() {
  local id
  id=$(sbatch --parsable --job-name="grove-$1" --nodes=1 --chdir="$out" --output="logs/$2.log" \
    "${@:3}" "${sbatch_options[@]}" "$out/slurm.sh" --job "$1" "$out") || return
  echo "${id%%;*}"
}

# The login node's own -march=native may hold instructions that the others lack.
build_for_nodes() {
  local march
  march=$(sed -n 's/^architecture: //p' "$out/node")
  [[ $(uname -m) == aarch64 && $march == armv8-a || $(uname -m) == x86_64 && $march == x86-* ]] ||
    refuse "the nodes are $march, and this one is $(uname -m). Submit from one like them."
  echo "Building for $march"
  cd "$workspace"
  bazel build //experiments:reproduce --copt="-march=$march" || refuse "the build failed"
  built=$workspace/bazel-bin/experiments
}

# Leaves `settings` for last, so that a sweep whose start failed starts afresh.
begin_sweep() {
  [[ -e $out/slurm.sh || -z $(ls -A "$out") ]] || refuse "$out is not empty, and holds no sweep"
  mkdir -p "$out"/{done,logs,programs/measurement/workers}
  install "$0" "$out/slurm.sh"
  echo "Waiting for a node to describe itself"
  rm -f "$out/node"
  if ! submit describe describe --wait >/dev/null || [[ ! -s $out/node ]]; then
    refuse "no node described itself. Check the options for sbatch, and that the nodes see $out."
  fi
  [[ -n $built ]] || build_for_nodes

  # Copies, so that a later build cannot change the sweep under way.
  local program name
  for program in reproduce measurement/workers/{cache_simulator,counter,explorer,simulator,timer}; do
    install "$built/$program" "$out/programs/$program" || refuse "$built lacks $program"
  done
  for name in "${!settings[@]}"; do echo "$name ${settings[$name]}"; done >"$out/settings"
}

resume_sweep() {
  local name queued
  load_settings
  for name in "${!given[@]}"; do
    [[ ${given[$name]} == "${settings[$name]}" ]] ||
      refuse "the sweep in $out has --$name ${settings[$name]:-unset}. Use a new folder for another."
  done
  [[ -e $out/jobs ]] || return 0
  queued=$(squeue --noheader --user="$(id -u)" --format=%F) || refuse "squeue failed"
  if grep -qxFf "$out/jobs" <<<"$queued"; then
    refuse "the sweep is still in the queue. Wait, or run: scancel $(paste -sd' ' "$out/jobs")"
  fi
}

submit_missing() {
  local missing array merge after=()
  missing=$(missing_shards)
  if [[ -n $missing ]]; then
    array=$(submit shard 'shard-%a' --array="$missing" --exclusive --mem=0) ||
      refuse "sbatch refused the shards"
    echo "$array" >"$out/jobs"
    echo "Job $array runs the shards $missing."
    after=(--dependency="afterany:$array")
  fi
  merge=$(submit merge merge "${after[@]}") || refuse "sbatch refused the merge"
  echo "$merge" >>"$out/jobs"
  echo "Job $merge writes $out/report/index.html, or says in $out/logs/merge.log why not."
}

declare -A settings=([shards]=16 [scale]=full [claims]='') given=()
if [[ ${1:-} == --job ]]; then
  out=$3
  run_job "$2"
  exit
fi

out='' built='' sbatch_options=()
while (($# > 0)); do
  case $1 in
    -h | --help) echo "$usage" && exit ;;
    --) sbatch_options=("${@:2}") && break ;;
    --out | --built | --shards | --scale | --claims) [[ -n ${2:-} ]] || refuse "$1 needs a value" ;;&
    --out) out=$(realpath -m -- "$2") ;;
    --built) built=$(realpath -m -- "$2") ;;
    --shards | --scale | --claims) given[${1#--}]=$2 settings[${1#--}]=$2 ;;
    *) refuse "unknown argument '$1'"$'\n'"$usage" ;;
  esac
  shift 2
done
[[ -n $out ]] || refuse "--out is needed"$'\n'"$usage"
[[ ${settings[shards]} =~ ^[1-9][0-9]{0,2}$ ]] || refuse "--shards must be from 1 to 999"
[[ ${settings[scale]} =~ ^(quick|full)$ ]] || refuse "--scale must be quick or full"
[[ ${settings[claims]} =~ ^([A-Za-z][0-9]*,?)*$ ]] || refuse "--claims must be a list such as P1,I2"
command -v sbatch >/dev/null || refuse "there is no sbatch here. Run this on a login node."
mkdir -p "$out" || refuse "cannot make $out"
workspace=$(realpath "$(dirname "$0")/..")

if [[ -e $out/settings ]]; then resume_sweep; else begin_sweep; fi
submit_missing
