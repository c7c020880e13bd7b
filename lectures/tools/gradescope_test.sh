#!/usr/bin/env bash
# Lays the zip out as Gradescope does, and grades with it where no compiler is to be found.
set -euo pipefail
# shellcheck source=lectures/tools/expect.sh
source lectures/tools/expect.sh

export BUILD_WORKING_DIRECTORY=$TEST_TMPDIR
root=$TEST_TMPDIR/autograder
lectures/gradescope --labs 2,3 --seed 7
expect_refusal "there is no lab 12" lectures/gradescope --labs 12
expect_refusal "ends in .zip" lectures/gradescope --out folder
echo precious >"$TEST_TMPDIR/other.zip"
expect_refusal "is not an earlier autograder" lectures/gradescope --out other.zip

mkdir -p "$root"/{source,submission,results} "$TEST_TMPDIR/bin"
unzip -q "$TEST_TMPDIR/autograder.zip" -d "$root/source"
cp "$root/source/run_autograder" "$root"
cp lectures/03-locks/answers/mcs_lock.cc "$root/submission"
sed 's/alignas(kCacheLine) //' lectures/02-caches/answers/counter.cc >"$root/submission/counter.cc"

# Every Debian and Ubuntu image has these.
for tool in basename bash cat chmod chown comm cp cut dirname env find grep gzip head mkdir mktemp \
  od prlimit realpath rm sed setpriv sort stat tail tar timeout tr wc; do
  ln -s "$(type -P $tool)" "$TEST_TMPDIR/bin"
done
cd "$root"
for script in source/setup.sh ./run_autograder; do
  env -i PATH="$TEST_TMPDIR/bin" TMPDIR="$TEST_TMPDIR" $script
done

expect "the points in $(cat results/results.json)" jq -e \
  '.score == 160 and [.tests[].score] == [20, 20, 20, 0, 15, 35, 30, 20]' results/results.json
expect "the zip holds no solution" test -z "$(find source -name answers -o -name mcs_lock.cc)"
# The name of every instruction of AVX and AVX-512 starts with a v.
find source/grader/{check,lectures} -name 'lib*' -exec objdump -d --no-show-raw-insn {} + \
  >"$TEST_TMPDIR/code"
expect "the code is there" grep -q 'Scheduler' "$TEST_TMPDIR/code"
expect "it runs on any x86-64" test -z "$(grep -m3 -P ':\t(v[a-z]+|s[ah][lr]x) ' "$TEST_TMPDIR/code")"
