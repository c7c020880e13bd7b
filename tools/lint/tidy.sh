#!/usr/bin/env bash
# Runs clang-tidy on the sources given, and through them on the headers that they include.
#
# Most of its time goes on the standard library and GoogleTest, so the sources are linted as one
# translation unit. If they do not compile together, each is linted alone.
set -uo pipefail

# Huge pages save it a quarter of its time in a virtual machine.
export GLIBC_TUNABLES=glibc.malloc.hugetlb=1

tidy() {
  local others=()
  for file in "${@:2}"; do others+=(-include "$file"); done
  # As lectures/player/BUILD does.
  [[ $1 != lectures/player/scenes/* ]] || others+=(-fno-access-control)
  clang-tidy-22 --quiet --checks=-bugprone-suspicious-include "$1" -- \
    -std=c++20 -I. -march=native -Wall -Wextra -fno-caret-diagnostics "${others[@]}" 2>&1
}

output=$(tidy "$@")
status=$?
if (($# > 1)) && [[ $output == *clang-diagnostic-error* ]]; then
  echo "Linting one by one, as these do not compile together: $*"
  status=0
  for file in "$@"; do tidy "$file" || status=1; done
elif [[ -n $output ]]; then
  echo "$output"
fi
exit $status
