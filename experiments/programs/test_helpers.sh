# shellcheck shell=bash
# For tests that run the programs in the array `programs` as a user would.

# As under `bazel run`: the programs start in one folder, and the user's paths refer to another.
export BUILD_WORKING_DIRECTORY=$TEST_TMPDIR
home=$TEST_TMPDIR
output=$home/output
declare -A programs

fail() {
  cat "$output" >&2
  echo "FAILED at line ${BASH_LINENO[-2]}: $*" >&2
  exit 1
}

# exits STATUS PROGRAM ARGUMENT...
exits() {
  local status=0
  "${programs[$2]}" "${@:3}" >"$output" 2>&1 || status=$?
  ((status == $1)) || fail "exit status $status, not $1"
}

says() { grep -qF -- "$1" "${2:-$output}" || fail "no '$1'"; }

holds() { jq -e "$1" "$home/${2:-results/results.json}" >/dev/null || fail "not true: $1"; }
