#!/usr/bin/env bash
# Runs experiments/slurm.sh against a real Slurm of one node, in namespaces of its own. Needs root.
#
#   tools/platforms/slurm.sh DIR   where DIR holds reproduce and measurement/
set -euo pipefail

fail() {
  echo "slurm.sh: $1" >&2
  tail -n 20 "${sweep:-/nonexistent}"/logs/* >&2 2>/dev/null
  exit 1
}

[[ -x ${1:-}/reproduce ]] || fail "give it the folder of a built //experiments:reproduce"
if (($$ != 1)); then
  exec unshare --net --uts --pid --fork --mount-proc --kill-child "$0" "$(realpath "$1")"
fi
built=$1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
sweep="$scratch/a sweep"

start_slurm() {
  ip link set lo up
  # Slurm resolves no name on a machine whose only address is 127.0.0.1.
  ip address add 127.0.0.2/8 dev lo
  hostname localhost
  chmod 755 "$scratch"
  mkdir "$scratch"/{state,spool}
  mungekey --create --keyfile="$scratch/key"
  munged --force --key-file="$scratch/key" --socket="$scratch/munge" --pid-file="$scratch/m.pid" \
    --log-file="$scratch/m.log" --seed-file="$scratch/m.seed"
  export SLURM_CONF=$scratch/slurm.conf
  printf '%s\n' ClusterName=test 'SlurmctldHost=localhost(127.0.0.1)' SlurmUser=root \
    AuthType=auth/munge AuthInfo=socket="$scratch/munge" ProctrackType=proctrack/linuxproc \
    TaskPlugin=task/none JobAcctGatherType=jobacct_gather/none MpiDefault=none \
    SlurmdParameters=config_overrides SchedulerParameters=sched_interval=1,batch_sched_delay=0 \
    StateSaveLocation="$scratch/state" SlurmdSpoolDir="$scratch/spool" \
    Slurm{ctld,d}LogFile="$scratch/slurm.log" SlurmctldPidFile="$scratch/c.pid" \
    SlurmdPidFile="$scratch/d.pid" 'NodeName=localhost NodeAddr=127.0.0.1 CPUs=1' \
    'PartitionName=all Nodes=ALL Default=YES State=UP' >"$SLURM_CONF"
  slurmctld
  slurmd
}

await() {
  local deadline=$((SECONDS + 600))
  until "$@"; do
    ((SECONDS < deadline)) || fail "this never held: $*"
    sleep 0.1
  done
}

queue_is_empty() { [[ -z $(squeue --noheader) ]]; }
has_a_point() { compgen -G "$sweep/points/*.json" >/dev/null; }
says() { grep -qF -- "$1" "${2:-$scratch/output}" || fail "$(cat "${2:-$scratch/output}") lacks: $1"; }

submits() {
  local status=0
  "$scratch/workspace/experiments/slurm.sh" --out "$sweep" "${@:2}" >"$scratch/output" 2>&1 ||
    status=$?
  ((status == $1)) || fail "$(cat "$scratch/output")"$'\n'"The status is $status, and not $1."
}

# A workspace whose Bazel only notes what it is asked for, since the programs are built already.
mkdir -p "$scratch"/{bin,workspace/{bazel-bin,experiments}}
cp "$(dirname "$0")/../../experiments/slurm.sh" "$scratch/workspace/experiments"
ln -s "$built" "$scratch/workspace/bazel-bin/experiments"
printf '#!/bin/sh\necho bazel "$@"\n' >"$scratch/bin/bazel"
chmod +x "$scratch/bin/bazel"
PATH=$scratch/bin:$PATH
start_slurm

submits 2 -- --partition=absent
says "no node described itself"

echo "-- the first task is killed once it has saved a point"
submits 0 --shards 2 --scale quick --claims T1
says "--copt=-march=$(sed -n 's/^architecture: //p' "$sweep/node")"
submits 2
says "still in the queue"
await has_a_point
scancel --signal=KILL --full "$(head -n 1 "$sweep/jobs")_1"
await queue_is_empty
says "these shards did not finish: 1." "$sweep/logs/merge.log"
submits 2 --shards 3
says "has --shards 2"

echo "-- an unlike node runs nothing"
sed -i.real 's/^architecture: .*/architecture: other/' "$sweep/node"
submits 0
await queue_is_empty
says "wanted architecture: other" "$sweep/logs/shard-1.log"
[[ ! -e $sweep/done/1 ]] || fail "the shard ran on an unlike node"
mv "$sweep/node.real" "$sweep/node"

echo "-- only what is missing runs again"
submits 0
says "runs the shards 1."
await queue_is_empty
says "points are saved from before" "$sweep/logs/shard-1.log"
says '"verdict": "reproduced"' "$sweep/report/claims.json"
echo "-- all passed"
