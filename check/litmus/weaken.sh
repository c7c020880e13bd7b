#!/usr/bin/env bash
# Makes each memory order in core/, uc/ and trees/ relaxed, one at a time, and reports whether a
# scheduled test notices. docs/weak-memory.md has the method and the result.
#
#   check/litmus/weaken.sh [PATTERN]    only the places that match, such as core/epoch.h
#
# The tests of an order's own folder get SECONDS_EACH (default 6), and so do the others: none starts
# after that. BAZEL_FLAGS go to the build.
set -uo pipefail
cd "$(dirname "$0")/../.." || exit

pattern=${1:-.}
room=$(mktemp -d)
trap 'rm -rf "$room"' EXIT
export LC_NUMERIC=C room SECONDS_EACH=${SECONDS_EACH:-6}

# Prints "PLACE SECONDS TEST" for each order that the test reaches. Those are seconds of processor
# time, so the choice of tests hardly depends on what else the machine is doing.
reached_by() {
  local output TIMEFORMAT=%U
  output=$({ time GROVE_WEAKEN=list "bazel-bin/$1"; } 2>&1) || {
    echo "$1 fails although nothing is weakened." >&2
    exit 255
  }
  sed -n "s|^order \(.*\)|\1 ${output##*$'\n'} $1|p" <<<"$output"
}

# Tries the tests of the place's own folder and then the others, the quickest first. A failure counts
# only if it shows a bug, which a test that is killed, undecided or off its script does not.
weaken() {
  local test output verdict
  while read -r test; do
    output=$(GROVE_WEAKEN=$1 "bazel-bin/$test" --gtest_fail_fast 2>&1 </dev/null) && continue
    # Some tests expect the verdict "blocked". Only the case that failed counts.
    verdict=$(awk '/^\[ RUN / { bug = "" }
      /^==== / && $NF !~ /blocked|off-script|unsupported/ { bug = $NF }
      /^\[  FAILED / { exit }
      END { print bug }' <<<"$output")
    [[ -n $verdict ]] && echo "caught $1 by $test as $verdict" && return
    echo "INCONCLUSIVE $1 in $test" >&2
  done < <(awk -v place="$1" -v folder="${1%/*}/" \
    '$1 == place { print (index($3, folder) != 1), $2, $3 }' "$room/reached" |
    sort -n -k1,1 -k2,2 |
    awk -v most="$SECONDS_EACH" 'spent[$1] < most { spent[$1] += $2; print $3 }')
  echo "SURVIVED $1"
}
export -f reached_by weaken

mapfile -t tests < <(bazel query 'attr(tags, scheduled, tests(//core/... + //uc/... + //trees/...))
  except attr(generator_function, mutant_test, //...)')
read -ra flags <<<"${BAZEL_FLAGS:-}"
bazel build "${flags[@]}" "${tests[@]}" || exit

# shellcheck disable=SC2016  # The inner shell expands $1.
each() { xargs -P "$(nproc)" -n 1 bash -c "$1"' "$1"' -; }
printf '%s\n' "${tests[@]#//}" | tr : / | each reached_by >"$room/reached" || exit
cut -d' ' -f1 "$room/reached" | grep -E '^(core|uc|trees)/[^:]*\.h:' | grep -E -- "$pattern" |
  sort -uV | each weaken | tee "$room/results"

git grep -nE 'memory_order_(acq|rel[e]|seq)' -- 'core/*.h' 'uc/*.h' 'trees/*.h' | cut -d: -f1 |
  sort -u | grep -E -- "$pattern" | while read -r file; do
  grep -q "^$file:" "$room/reached" || echo "NOT REACHED $file"
done
echo "$(grep -c ^caught "$room/results") of $(wc -l <"$room/results") weakened orders were caught."
