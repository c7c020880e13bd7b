# Builds and runs one answer to a lab without Bazel, for the grader and the proofs. Source it with
# the runfiles as the working directory, and call prepare_grading.
#
# A KIT is the JSON file that lab() writes. A ROOM is a scratch folder laid out like the workspace.
# It is all that an answer sees, and so holds nothing that a student may not.
# shellcheck shell=bash

# shellcheck source=lectures/harness/sandbox.sh
source lectures/harness/sandbox.sh

stages=(sequential scheduled progress memory)
linker=()

# Makes the folder $scratch, which goes when the shell ends, and chooses the sandbox and the linker.
# Otherwise it says what is missing, and fails.
prepare_grading() {
  local tool
  for tool in jq g++ nm objcopy prlimit; do
    command -v $tool >/dev/null || { echo "$tool is not installed; run ./setup.sh" && return 1; }
  done
  scratch=$(mktemp -d "${TEST_TMPDIR:-${TMPDIR:-/tmp}}/grading.XXXXXX") || return
  trap 'rm -rf "$scratch"' EXIT
  if ! choose_sandbox "$scratch/probe" </dev/null; then
    probe_compiler "$scratch/probe" </dev/null
    echo "g++ does not run within the limits for answers"
    return 1
  fi
  # Gold is the quicker one, but not every toolchain has it.
  if confined "$scratch/probe" write g++ -fuse-ld=gold -Wl,--version </dev/null >/dev/null; then
    linker=(-fuse-ld=gold)
  fi
}

# Builds ROOM/lab from the file ANSWER, or prints why not and fails.
build_answer() {
  local kit=$1 answer=$2 room=$3 seal=lectures/harness/seal.sh
  local file header copts linkopts archives sources
  { read -r file && read -r header; } < <(jq -r '.file, .header' "$kit")
  mapfile -t copts < <(jq -r '.copts[]' "$kit")
  mapfile -t linkopts < <(jq -r '.linkopts[]' "$kit")
  mapfile -t archives < <(jq -r '.archives[]' "$kit")
  mapfile -t sources < <(jq -r '.sources[]' "$kit")
  if (($(stat -L -c %s -- "$answer") > 1000000)); then
    echo "$file is larger than a megabyte, which no answer needs."
    return 1
  fi
  rm -rf "$room" && mkdir "$room" &&
    cp --parents --dereference --no-preserve=mode "${sources[@]}" "${archives[@]}" $seal "$room" &&
    cp --no-preserve=mode -- "$answer" "$room/$file" || return

  (set -o pipefail && here=$PWD && cd "$room" &&
    LC_ALL=C "$here/lectures/harness/check_includes.sh" "$file" "$header" | tail -c 20000) || return
  # The sanitizer's own runtime must not be linked, so compiling is a command of its own.
  if ! {
    confined "$room" write g++ -iquote . -fmax-errors=3 -fno-gnu-unique "${copts[@]}" \
      -c "$file" -o answer.o &&
      confined "$room" write bash $seal "${archives[@]}" &&
      confined "$room" write g++ "${linker[@]}" -o lab sealed.o \
        -Wl,--whole-archive "${archives[@]}" -Wl,--no-whole-archive "${linkopts[@]}"
  } </dev/null; then
    echo "$file does not compile."
    return 1
  fi
}

# Runs one stage of ROOM/lab and prints its report. Succeeds only if the harness has written the
# receipt that receipt.h describes.
run_stage() {
  local kit=$1 room=$2 stage=$3 seed=$((10#${4:-0})) secret
  secret=$(od -An -vN32 -tx1 /dev/urandom | tr -d ' \n')
  printf %s "$secret" | confined "$room" read env TEST_TARGET="$(jq -r .target "$kit")" \
    GROVE_SEED=$seed ./lab "$stage" --receipt 3>"$scratch/receipt"
  ((PIPESTATUS[1] == 0)) || return 1
  [[ $(head -c 200 "$scratch/receipt" | tr -d '\0') == "$secret $stage $seed" ]] && return
  echo "The program exits before the stage has ended."
  return 1
}

# Prints the first stage that ROOM/lab fails, and fails if there is none.
first_failed_stage() {
  local stage
  for stage in "${stages[@]}"; do
    run_stage "$1" "$2" "$stage" "${3:-0}" >/dev/null || { echo "$stage" && return; }
  done
  return 1
}
