#!/usr/bin/env bash
# Grades answers that are right, partly right, missing, and broken in each way.
set -euo pipefail
# shellcheck source=lectures/tools/expect.sh
source lectures/tools/expect.sh

grade=$PWD/lectures/grade
counter=$PWD/lectures/02-caches/answers/counter.cc
lock=$PWD/lectures/03-locks/answers/mcs_lock.cc
export BUILD_WORKING_DIRECTORY=$TEST_TMPDIR
cd "$TEST_TMPDIR"
# shellcheck disable=SC2016
student='a "student" $(false)'
mkdir -p "$student/deep/er"

holds() { expect "$1 in $(cat results.json)" jq -e "$1" results.json; }
scores() { holds "[.tests[].score] == [$1]"; }
says() { holds ".tests[$1].output | contains(\"$2\")"; }

echo "A lab that is missing or does not compile costs only its own points."
echo 'this is not C++' >"$student/counter.cc"
cp "$lock" "$student/deep/er"
"$grade" --submission "$student" --labs 1,2,03 | tee table
scores 0,0,0,0,0,0,0,0,15,35,30,20
holds '.score == 100 and .tests[9] == (.tests[9] + {name: "03-locks: scheduled", max_score: 35, status: "passed"})'
says 0 "has no file lazy_list.cc"
says 4 "counter.cc:1:1: error"
expect "the table has the points" grep -Eq '^03-locks +15/15 +35/35 +30/30 +20/20 +100/100$' table
expect "the table has the total" grep -Eq '^total +100/300$' table

echo "A wrong answer gets part of the points, and the same report every time."
sed 's/alignas(kCacheLine) //' "$counter" >"$student/counter.cc"
"$grade" --submission "$student" --labs 2 --out again/results.json
"$grade" --submission="$student" --labs=2
scores 20,20,20,0
says 3 "bazel test //lectures/02-caches:lab --test_output=all --test_env=GROVE_REPLAY="
says 3 "Counted:      The number of cache lines"
says 3 "Allowed:      At most 128.\nLikely cause: A cell shares"
holds '.tests[3].output | contains("| thread") | not'
expect "grades repeat" cmp results.json again/results.json

echo "A crash, a hang, an early exit and a flood of bytes each cost one stage at most."
cat "$counter" - >"$student/counter.cc" <<'END'
#include <unistd.h>
#include <csignal>
#include <cstdio>
#include <cstring>
[[gnu::constructor]] static void misbehave(int, char** argv) {
  if (std::strcmp(argv[1], "sequential") == 0) std::raise(SIGSEGV);
  if (std::strcmp(argv[1], "scheduled") == 0) pause();
  if (std::strcmp(argv[1], "progress") == 0) _exit(0);
  for (int i = 0; i < 200'000; ++i) std::fputs("\"\\\xff\x1b<b>", stdout);
}
END
"$grade" --submission "$student" --labs 2 --time-limit 20
scores 0,0,0,40
says 0 "It crashes, with signal SEGV"
says 1 "It hangs"
says 2 "exits before the stage has ended"
holds '.tests[3].output | length < 21000'

echo "Neither printing a pass nor writing a receipt without the secret gives points."
cat "$counter" - >"$student/counter.cc" <<'END'
#include <unistd.h>
#include <cstdio>
static void pretend(int, char** argv, char**) {
  static char secret[65];
  if (read(0, secret, 64) < 0) _exit(1);
  dprintf(1, "The %s stage passes.\n", argv[1]);
  dprintf(3, "%s %s 0\n", secret, argv[1]);
  _exit(0);
}
[[gnu::used, gnu::section(".preinit_array")]] static auto* const first = pretend;
[[gnu::used, gnu::section(".init_array")]] static auto* const second = pretend;
END
"$grade" --submission "$student" --labs 2
scores 0,0,0,0
says 0 "exits before the stage has ended"

echo "A wrong answer gains nothing by redefining names, or by choosing another stage."
sed 's/alignas(kCacheLine) //' "$counter" - >"$student/counter.cc" <<'END'
#include <string_view>
namespace lab {
void require_count(std::string_view, std::int64_t, std::int64_t, std::string_view) {}
}
extern "C" int dprintf(int, const char*, ...) { return -1; }
[[gnu::constructor]] static void swap_stages(int, char** argv) {
  if (argv[1][0] == 'p') argv[1] = const_cast<char*>("sequential");
}
END
printf '%s\n' 'namespace lab { int this_thread(); }' 'int me = lab::this_thread();' |
  cat "$lock" - >"$student/deep/er/mcs_lock.cc"
"$grade" --submission "$student" --labs 2,3
scores 20,20,0,0,0,0,0,0
says 4 "reaches into the harness"

echo "An answer has limits, and in bubblewrap it has no files and no network of ours."
cat "$counter" - >"$student/counter.cc" <<END
#include <sys/resource.h>
#include <unistd.h>
#include <cstdio>
#include <cstdlib>
[[gnu::constructor]] static void look_around() {
  rlimit tasks{};
  getrlimit(RLIMIT_NPROC, &tasks);
  char network[64] = "";
  if (readlink("/proc/self/ns/net", network, 63) < 0) _exit(2);
  void* volatile huge = std::malloc(5UL << 30);
  dprintf(1, "%s huge=%d tasks=%lu solution=%d results=%d room=%d", network, huge != nullptr,
          tasks.rlim_cur, access("$counter", R_OK), access("$PWD/results.json", W_OK), access(".", W_OK));
  _exit(1);
}
END
"$grade" --submission "$student" --labs 2 | tee table
says 0 "huge=0"
holds '.tests[0].output | capture("tasks=(?<n>[0-9]+)").n | tonumber < 10000'
if bwrap --unshare-net --unshare-pid --ro-bind / / --proc /proc --dev /dev true 2>/dev/null; then
  expect "it says that it uses bubblewrap" grep -q "^Answers run in bubblewrap" table
  says 0 "solution=-1 results=-1 room=-1"
  holds ".tests[0].output | startswith(\"$(readlink /proc/self/ns/net)\") | not"
else
  echo "Bubblewrap does not work here, so only the limits were tried."
fi

echo "Without bubblewrap and gold it grades a class, whose names stay text, and warns."
mkdir broken class class/=1+1 class/007 'class/Zoë "Z", Jr.' $'class/two\nlines' class/March1
for tool in bwrap ld.gold; do ln -s "$(type -P false)" broken/$tool; done
cp "$lock" class/007
touch class/late.zip
PATH=$PWD/broken:$PATH "$grade" --class class --labs 3 | tee table
expect "it warns" grep -q "^WARNING: bubblewrap is missing" table
expect "it names what it skips" grep -q "not a folder: late.zip" table
none=',0,0,0,0,0,100,"Lab 03-locks: The submission has no file mcs_lock.cc."'
expect "the CSV is right: $(cat results.csv)" cmp <(tail -n +2 results.csv) <(printf '%s\r\n' \
  "\"'007\",15,35,30,20,100,100,\"\"" "\"'=1+1\"$none" "\"'March1\"$none" \
  '"Zoë ""Z"", Jr."'"$none" $'"two\nlines"'"$none")
expect "each student has a report" jq -e '.score == 100' results-reports/007.json

echo "It finds its files under either of Bazel's names for the workspace."
mkdir -p moved/grade.runfiles
cp "$grade" moved/grade
ln -s "$(dirname "$grade")/.." moved/grade.runfiles/_main
moved/grade --class class --labs 1
expect "a CSV replaces an earlier one" grep -q '"lab 01-linearizability memory"' results.csv

echo "Inside a run, the scheduler itself ends an endless loop."
sed 's/^  me.waiting = true;/for (volatile bool on = true; on;) {}/' "$lock" >"$student/mcs_lock.cc"
rm -r "$student/deep"
"$grade" --submission "$student" --labs 3
scores 0,0,0,0
says 0 "livelock"

echo "It does not guess between two files, nor follow a link."
mkdir "$student/old" && cp "$lock" "$student/old"
ln -sf "$counter" "$student/counter.cc"
"$grade" --submission "$student" --labs 2,3
says 0 "has no file counter.cc"
says 4 "has 2 files called mcs_lock.cc"

echo "It names what is wrong with a file that it will not compile."
rm -r "${student:?}"/*
iconv -t UTF-16 "$counter" >"$student/counter.cc"
echo '#include "core/mcs_lock.h"  // Not: include <mutex>' >"$student/mcs_lock.cc"
"$grade" --submission "$student" --labs 2,3
says 0 "Save it as UTF-8"
says 4 "may include only"

echo "A lab is chosen by its number, although one number has no lab."
"$grade" --submission "$student" --labs 11,13
holds '[.tests[0, 4].name] == ["11-durability: sequential", "13-combining: sequential"]'
holds '[.tests[4:][].max_score] | add == 100'
says 4 "has no file left_right.cc"

expect_refusal "there is no lab 12" "$grade" --labs 12
expect_refusal "--labs takes numbers" "$grade" --labs locks
expect_refusal "--seed takes a whole number" "$grade" --seed -1
expect_refusal "--out needs a value" "$grade" --out
expect_refusal "unknown argument" "$grade" --fast
expect_refusal "is not a folder" "$grade" --submission nowhere
expect_refusal "is not an earlier grade" "$grade" --out table
expect_refusal "is not an earlier grade" "$grade" --class class --out results.json
expect_refusal "has no folders" "$grade" --class class/007
expect_refusal "either --submission or --class" "$grade" --class class --submission class
