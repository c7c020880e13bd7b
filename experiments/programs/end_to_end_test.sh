#!/usr/bin/env bash
# Runs both programs as a user would. It asserts values, and never a speed.
set -euo pipefail
# shellcheck source=experiments/programs/test_helpers.sh
source experiments/programs/test_helpers.sh
programs=([benchmarks]=$1 [compare]=$2 [faulty_benchmarks]=$3 [faulty_compare]=$4)

briefly=(--seconds 0.005 --trials 2)
one=(--structures absl-mutex --threads 1 "${briefly[@]}")

# refuses MESSAGE ARGUMENT...
refuses() {
  exits 2 compare "${@:2}" --out refused
  says "$1"
  [[ ! -e $home/refused ]] || fail "work had started"
}

# Every registered structure passes its audit on the default grid and on each YCSB workload.
exits 0 compare --list
everything=$(awk '$2 != "unavailable" { print $1 }' "$output" | paste -sd,)
unavailable=$(awk '$2 == "unavailable" { print $1; exit }' "$output")
[[ -z $unavailable ]] || refuses "$unavailable is unavailable" --structures "$unavailable"
exits 0 compare --structures "$everything" --threads 1,3 --key-range 2000 "${briefly[@]}"
says "vs locked"
says "absl-btree runs on one thread only"
[[ $everything != *occ-abtree* ]] || says "times as fast as the best universal construction"
says "<svg" "$home/results/index.html"
holds ".format == 1 and ([.rows[].structure] | unique) == (\"$everything\" | split(\",\") | sort)"
holds '.rows | all(.valid and .initial_size == 1000 and .universe == 2000)'
holds '.rows | all(0 < .mops_min and .mops_min <= .mops and .mops <= .mops_max)'
holds '.rows | all(.trial_mops | length == 2) and (map(.workload) | unique | length == 4)'
holds 'if .machine.sanitizer then .rows | all(.bytes_per_key == null)
       else .rows | map(select(.structure == "absl-btree")) | all(.bytes_per_key | 16 < . and . < 32)
       end'
# The engine is compiled without AVX-512, but must name what the trees have.
if grep -qw avx512f /proc/cpuinfo; then holds '.machine.vector_extension != "AVX2"'; fi
holds "(.rows | length) + 1 == $(wc -l <"$home/results/results.csv")"
for letter in A B C D E F; do
  exits 0 compare --structures "$everything" --threads 1,3 --ycsb $letter --seconds 0.005 --trials 1
  holds ".rows | all(.valid and .initial_size == 1000 and .workload == \"YCSB $letter\")"
done

for workload in batch:2000 random:787 zipf-stored:200 rows:2000; do
  exits 0 compare --structures locked,absl-mutex --threads 1,3 --workload "${workload%:*}" \
    --key-range 2000 "${briefly[@]}"
  holds ".rows | all(.valid and .initial_size == ${workload#*:})"
done

# Transfers keep their sum on every structure that can make them, and the others say why not.
exits 0 compare --structures "$everything" --threads 1,3 --workload transfers --key-range 50 \
  --think 100 "${briefly[@]}"
says "absl-mutex cannot change two keys at once"
says "each after 100 ns of other work"
holds '.rows | length > 0 and all(.valid and .transfers and .think_nanoseconds == 100)'

# Counters are shown if they work and explained if not, and are never zeros. The kernel's own need
# no hardware, and take the same way through the programs.
holds '(.rows | all(.cycles > 0)) or
       ((.rows | all(.cycles == null)) and (.notes | any(test("no hardware counters: "))))'
GROVE_COUNTERS=software exits 0 compare "${one[@]}" --key-range 2000 --updates 0
software=$(jq '.notes | any(test("no hardware counters: ")) | not' "$home/results/results.json")
if $software; then
  says "CPU nanoseconds"
  holds '.rows[0].trials_per_operation.task_nanoseconds | length == 2 and all(. > 0)'
fi

# A score is the geometric mean of ratios that can be worked out from the rows.
exits 0 compare --score --structures absl-mutex --key-range 2000 "${briefly[@]}"
says " 2K, reads | "
holds '(.rows | map(select(.structure == "absl-mutex").mops | log) | add / 4) -
       (.rows | map(select(.structure == "absl-btree").mops | log) | add / 2) -
       (.scores[0].score | log) | fabs < 1e-9'

# A file's name stays text, and no key is reserved. The user's other files are left alone.
name=$'=<i>"k",\xff\n.txt'
printf '\xef\xbb\xbfkey\r\n0\r\n\r\n18446744073709551615\r\n 5\r\n5\r\n' >"$home/$name"
echo mine >"$home/results/notes.txt"
exits 0 compare --structures "$everything" --threads 1,2 --keys "$name" --updates 50 "${briefly[@]}"
holds '.rows | all(.valid and .universe == 3 and .keys_file == "=<i>\"k\",\\xFF\\x0A.txt")'
says "\"'=<i>\"\"k\"\",\\xFF\\x0A.txt\"" "$home/results/results.csv"
says '=&lt;i&gt;&quot;k&quot;' "$home/results/index.html"
says mine "$home/results/notes.txt"

printf 'recordcount=300\nrequestdistribution=exponential\n' >"$home/workload"
exits 0 compare "${one[@]}" --ycsb workload --out deep/er
holds '.rows[0] | .initial_size == 300 and .distribution == "exponential"' deep/er/results.json

printf '1\ntwo\n' >"$home/bad"
refuses "bad:2: 'two' is not a decimal integer" --keys bad
refuses "cannot read absent" --ycsb absent
refuses "unknown structure 'oak'; the structures are " --structures oak
says " locked, "
refuses "--frobnicate" --frobnicate
refuses "--threads is '0'" --threads 1,0
refuses "--updates is '101'" --updates 101
refuses "--think is '-1'" --think=-1
refuses "--seconds is 'nan'" --seconds nan
refuses "--key-range is '-1'" --key-range=-1
refuses "excludes" --ycsb A --updates 5
refuses "--workload is 'oak'" --workload oak
refuses "--scan-length is for" --workload window --scan-length 5
refuses "the model cannot run --workload ranges" --workload ranges --simulate
refuses "treap is not built for string keys" --workload strings --structures treap --key-range 10
for workload in ascending window sparse ranges updates-beside-ranges; do
  exits 0 compare --workload $workload --structures elim-abtree --key-range 2000 "${briefly[@]}"
  holds '.rows | all(.valid and .mops > 0)'
done
printf '%s\n' pear apple 'fig <b>' >"$home/words.txt"
exits 0 compare --string-keys words.txt --structures absl-btree --updates 50 "${briefly[@]}"
says "3 strings from words.txt"
refuses "takes no --updates" --workload batch --updates 5
refuses "a --zipf of 1 at most" --workload zipf-stored --zipf 3
GROVE_COUNTERS=some refuses "GROVE_COUNTERS must be" "${one[@]}" --key-range 10
refuses "GiB is available" --key-range 1000000000000000
refuses "absl-btree runs on one thread only" --structures absl-btree --threads 2
mkdir "$home/empty"
if PATH=$home/empty "${programs[compare]}" "${one[@]}" >"$output" 2>&1; then fail "no gnuplot"; fi
says "cannot run gnuplot"
exits 2 compare "${one[@]}" --out bad/folder
says "cannot write to bad/folder"
echo "my page" >"$home/empty/index.html"
exits 2 compare "${one[@]}" --out empty
says "my page" "$home/empty/index.html"

# A failed audit is marked everywhere, and sets the exit status.
exits 1 faulty_compare --structures sound,loses-inserts --key-range 2000 "${briefly[@]}"
says "loses-inserts is INVALID on 0% updates, uniform: key sum"
says "INVALID" "$home/results/index.html"
holds '.rows | all(.valid == (.structure == "sound"))'

point='/updates:100/zipf:1/threads:1/'
exits 0 benchmarks --benchmark_list_tests
says "locked$point"
GROVE_COUNTERS=software exits 0 benchmarks --benchmark_filter="absl-btree$point" --benchmark_min_time=0.001 \
  --benchmark_out=benchmarks.json
holds '.benchmarks | length == 1 and
       (.[0] | .real_time * .items_per_second / 1e9 - 1 | fabs < 1e-6)' benchmarks.json
holds "(.benchmarks[0].task_nanoseconds > 0) == $software" benchmarks.json
exits 1 faulty_benchmarks --benchmark_filter="$point" --benchmark_min_time=0.001
says "INVALID: key sum"
