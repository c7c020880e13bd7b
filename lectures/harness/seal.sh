#!/usr/bin/env bash
# Makes sealed.o of answer.o, such that linking it can change nothing in the tests, the harness or
# the system's libraries. Only the functions that the lab asks for stay visible. Whatever else the
# answer defines, even under a name of theirs, it defines for itself alone.
#
#   seal.sh TESTS_ARCHIVE HARNESS_ARCHIVE...
set -euo pipefail

symbols() { nm --portability "$@" 2>/dev/null | cut -d' ' -f1 | sort -u; }

# These match mangled names. Of the harness an answer may call what support.h declares.
in_lab='^_Z[A-Z]*3lab'
of_harness="$in_lab|^_Z[A-Z]*5grove|^__real_|^__wrap_|^main$"
given='^_ZN3lab(6retire|14report_missing)E'

forbidden=$(comm -12 <(symbols --undefined-only answer.o) <(symbols "${@:2}") |
  grep -E "$of_harness" | grep -vE "$given" || true)
if [[ -n $forbidden ]]; then
  echo "An answer may use only what its header declares, and this one reaches into the harness:"
  echo "$forbidden"
  exit 1
fi
# The loader would run the resolver of an indirect function before the harness has its secret.
if grep -q '^[^ ]* i ' <(nm --portability answer.o); then
  echo "An answer may use only plain functions, and this one has an ifunc or target_clones."
  exit 1
fi

comm -23 <(symbols --undefined-only "$1") <(symbols --defined-only "$@") | grep -E "$in_lab" >asked
# The first command dissolves the groups by which the linker would merge inline functions.
g++ -r -nostdlib -Wl,--force-group-allocation answer.o -o sealed.o
objcopy --keep-global-symbols=asked --remove-section='.preinit_array*' sealed.o
