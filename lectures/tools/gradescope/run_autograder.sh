#!/usr/bin/env bash
# Gradescope copies this to /autograder/run_autograder, and runs it for each submission.
set -euo pipefail
cd "$(dirname "$0")"

mapfile -t options <source/grader/options
mkdir -p results
chmod o-rwx results
rm -f results/results.json
PATH=$PWD/source/grader/toolchain/bin:$PATH exec bash source/grader/lectures/grade \
  --submission "$PWD/submission" --out "$PWD/results/results.json" "${options[@]}"
