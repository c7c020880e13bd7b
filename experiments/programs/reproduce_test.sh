#!/usr/bin/env bash
# Runs a few cheap claims and the model as a user would. Nothing here depends on a clock.
set -euo pipefail
# shellcheck source=experiments/programs/test_helpers.sh
source experiments/programs/test_helpers.sh
programs=([reproduce]=$1 [compare]=$2 [verdict]=$3)

figures() { jq -c '[.claims[] | .checks, .figures]' "$home/$1/claims.json"; }
points() { find "$home/$1/points" -name '*.json' | sort; }

exits 0 reproduce --claims t5,A8,C6
says "| T5 | The tree is non-blocking"
holds '.format == 1 and .machine.cpus > 0 and (.claims | map(.id)) == ["T5", "C6", "A8"]' claims/claims.json
holds '.claims | map([.verdict, .evidence]) | .[0] == ["reproduced", "counted"] and
       .[2] == ["reproduced", "simulated"]' claims/claims.json
says "<svg" "$home/claims/index.html"
says "simulated: multicore model" "$home/claims/index.html"

# The calibrated check runs only when it is named.
exits 0 reproduce --list
[[ $(grep -o '^V[0-9]' "$output" | paste -sd,) == V1,V2,V3,V5 ]] || fail "wrong default checks"
exits 0 reproduce --list --claims V
says "V4 "

# An interrupted run goes on where it was. A damaged point is run again, and to the same result.
exits 0 reproduce --claims T1 --out whole
holds '.claims[0].verdict == "reproduced"' whole/claims.json
cp -r "$home/whole" "$home/resumed"
rm "$(points resumed | sed -n 1p)"
truncate --size 100 "$(points resumed | sed -n 2p)"
exits 0 reproduce --claims T1 --out resumed
total=$(points whole | wc -l)
says "$((total - 2)) of $total points are saved from before"
says "is skipped"
[[ $(figures resumed) == "$(figures whole)" ]] || fail "resuming changed the figures"

exits 0 reproduce --claims T5 --fresh
! grep -q "saved from before" "$output" || fail "--fresh reused a point"

# Shards share the points out, and merge into the same report.
exits 0 reproduce --claims T1 --shard 1/2 --out one
exits 2 reproduce --claims T1 --merge one --out merged
says "no machine has all the points"
exits 0 reproduce --claims T1 --shard 2/2 --out two
(($(points one | wc -l) + $(points two | wc -l) == total)) || fail "the shards overlap"
exits 0 reproduce --claims T1 --merge one two --out merged
[[ $(figures merged) == "$(figures whole)" ]] || fail "merging changed the figures"

# Unlike machines are never merged. The machine that merges may be unlike them all.
elsewhere() { points "$1" | xargs sed -i 's/"cpu": ".*"/"cpu": "<Other>"/'; }
elsewhere two
exits 2 reproduce --claims T1 --merge one two --out merged
says "points from <Other>"
elsewhere one
exits 0 reproduce --claims T1 --merge one two --out merged
says "&lt;Other&gt;" "$home/merged/index.html"
exits 2 reproduce --claims T1 --merge one two whole --out merged
says "several machines have all the points"

# Points of format 1, as the first release wrote them.
exits 0 reproduce --claims T5 --merge "$PWD/experiments/programs/testdata/format1" --out old
holds '.claims[0] | .verdict == "reproduced" and .figures[0].series[0].points[0].value == 977' old/claims.json

# refuses MESSAGE PROGRAM ARGUMENT...
refuses() {
  exits 2 "${@:2}" --out refused
  says "$1"
  [[ ! -e $home/refused ]] || fail "work had started"
}
refuses "unknown claim 'P9'; the claims are P1, " reproduce --claims P1,P9
refuses "--scale is 'huge'" reproduce --scale huge
refuses "I of --shard I/N is '0'" reproduce --shard 0/4
refuses "must be I/N" reproduce --shard 3
refuses "--merge absent: it has no folder of points" reproduce --merge absent
refuses "--pmem absent: No such file" reproduce --pmem absent
refuses "the model has 192 cores" compare --simulate --threads 193
refuses "the model cannot run tbb-map" compare --simulate --structures tbb-map
refuses "requires --simulate" compare --operations 5000

# Every structure passes its audit on real threads, the variants too.
exits 0 compare --list
all=$(awk '{ print $1 }' "$output" | grep -vx catree-hle | paste -sd,)
exits 0 compare --structures "$all" --threads 1,3 --key-range 2000 --updates 50 --trials 1 --seconds 0.01
says "tbb-map has no concurrent erase"
says "survives a process crash only"
holds "([.rows[].structure] | unique) == (\"$all\" | split(\",\") | sort) - [\"tbb-map\"]"
holds '.rows | all(.valid)'
for letter in A B C D E F; do
  exits 0 compare --structures "$all" --threads 1,3 --ycsb $letter --seconds 0.005 --trials 1
done

exits 0 compare --structures "$all" --threads 1,3 --workload transfers --key-range 50 --trials 1 \
  --seconds 0.01
holds '[.rows[].structure] | contains(["wait-free-btree", "stm-tree", "treap", "catree-lf"])'

# Where there are no counters, the model's misses stand in.
exits 0 compare --structures locked,occ-abtree --threads 1 --key-range 2000 --updates 5 --seconds 0.3
holds '(.rows[0].cycles > 0) or
       (.simulated_misses | length > 0 and all(.trials_per_operation.private_misses[0] >= 0))'

# On the model, a microsecond of other work allows each core under a million operations a second.
exits 0 compare --simulate --structures rw-btree --threads 4 --workload transfers --updates 100 \
  --think 1000 --operations 1000 --trials 1
holds '.rows[0] | .valid and 0.5 < .mops and .mops < 4'

# The verdict has every structure in every cell, and says which are simulated.
exits 0 verdict --key-range 500 --seconds 0.5 --operations 100
says "96 threads"
says "predicted" "$home/results/verdict/index.html"
holds '.rows | all(.valid and .evidence == "measured")' results/verdict/measured.json
holds '.rows | map(select(.threads == 96 and .valid)) | length == 96' results/verdict/simulated.json

# Each of Grove's structures passes its audit on the model, on more than one socket.
exits 0 compare --list
ours=$(awk '!/^absl|^tbb|^cds-ellen|^cds-skiplist|^catree-hle/ { print $1 }' "$output" | paste -sd,)
briefly=(--simulate --key-range 1000 --operations 1000 --trials 1)
exits 0 compare "${briefly[@]}" --structures "$ours" --threads 1,25 --updates 20
says "SIMULATED"
holds "([.rows[].structure] | unique) == (\"$ours\" | split(\",\") | sort)"
holds '.rows | all(.valid and .evidence == "simulated" and .cycles == null)'
holds '.rows | all((.trials_per_operation.flushes[0] > 0) == (.structure | startswith("p-")))'
invalidates='all((.trials_per_operation.invalidation_misses[0] > 0) == (.threads > 1))'
holds ".rows | map(select(.structure | IN(\"locked\", \"locked-malloc\") | not)) | $invalidates"
# The waiters of these two can sleep through so short a trial.
exits 0 compare --simulate --key-range 1000 --operations 25000 --trials 1 \
  --structures locked,locked-malloc --threads 1,25 --updates 20
holds ".rows | length == 4 and $invalidates"

# It names the line that 192 cores fight for, and gives the same figures each time.
rows() {
  exits 0 compare "${briefly[@]}" --structures catree,locked-mutex --threads 192 --workload rows "$@"
  jq -c .rows "$home/results/results.json"
}
[[ $(rows) == "$(rows)" && $(rows) != "$(rows --seed 4294967297)" ]] || fail "not repeatable"
exits 0 compare "${briefly[@]}" --structures treap --threads 8 --updates 100
holds '.rows[0].hot_spots | any(.lines == 1 and (.place | test("^uc/path_copying.h:[0-9]+ ")))'

# Threads that allocate all the time do not queue at a node pool, nor at its count of loose blocks.
exits 0 compare --simulate --structures treap --threads 1,8 --key-range 100000 --updates 100 \
  --operations 1000 --trials 1
holds '.rows[1].threads == 8 and .rows[1].mops > 0.8 * .rows[0].mops'

# Nor do they queue at the allocator of a durable tree's pool, once each has its first nodes.
exits 0 compare --simulate --structures p-occ-abtree-paper --threads 24,96 --key-range 200000 \
  --updates 100 --operations 120000 --trials 1
holds '.rows[1].mops > 1.5 * .rows[0].mops'

# Many cores grow a tree from nothing, and so race to initialise its static variables.
printf 'recordcount=1\nreadproportion=0\nupdateproportion=0\ninsertproportion=1\n' >"$home/growth"
exits 0 compare --simulate --structures c-ist --threads 48 --ycsb growth --operations 2000

# A small V1: the model and Valgrind agree on the misses of one thread, with 10% uniform updates.
points claims | xargs jq -c '.job | select(.structures == ["p-occ-abtree-paper"])
  | .structures = ["lf-abtree-paper"] | .threads = [1]
  | .workloads[0] |= (.universe |= (.size = 50000 | .initial_size = 25000) |
      .mix = [0.9, 0.05, 0.05, 0, 0, 0] | .distribution = 0 | .exponent = 0)
  | .arguments = {cache_bytes: 262144, warm_up: 5120, operations: 5120, trials: 1, preload: 0,
                  paging: 0}' \
  >"$home/job"
for worker in simulator cache_simulator; do
  "$(dirname "$1")/measurement/workers/$worker" <"$home/job" | tail -n 1
done | jq -s 'map(.[0].metrics.llc_misses[0])' | tee "$output" >"$home/misses.json"
holds '.[1] > 1 and (.[0] / .[1] - 1 | fabs) < 0.15' misses.json
