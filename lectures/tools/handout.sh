#!/usr/bin/env bash
# Exports a copy of the workspace for students: no solutions, no wrong answers and no history.
set -euo pipefail

refuse() {
  echo "handout: $1" >&2
  exit 2
}

usage='Usage: bazel run //lectures:handout -- [--without 7,9] DIR, where DIR is new or empty'
if [[ $* == -h || $* == --help ]]; then
  echo "$usage"
  exit
fi
numbers=()
folders=()
while (($# > 0)); do
  [[ $1 != --without=* ]] || set -- --without "${1#*=}" "${@:2}"
  if [[ $1 == --without ]]; then
    [[ ${2:-} =~ ^[0-9]{1,2}(,[0-9]{1,2})*$ ]] ||
      refuse "--without takes the numbers of labs, such as 7,9, not '${2:-}'"
    IFS=, read -ra chosen <<<"$2"
    numbers+=("${chosen[@]}")
    shift
  else
    folders+=("$1")
  fi
  shift
done
set -- "${folders[@]}"
[[ $# == 1 && -n $1 && $1 != -* && -n ${BUILD_WORKSPACE_DIRECTORY:-} ]] || refuse "$usage"

workspace=$(realpath "$BUILD_WORKSPACE_DIRECTORY")
left_out=()
for number in "${numbers[@]}"; do
  found=("$workspace"/lectures/"$(printf %02d $((10#$number)))"-*/tests.cc)
  [[ -f ${found[0]} ]] || refuse "there is no lab $number"
  left_out+=("$(basename "$(dirname "${found[0]}")")")
done
target=$(cd "${BUILD_WORKING_DIRECTORY:-.}" && realpath -m -- "$1")
if [[ -e $target && (! -d $target || -n $(ls -A "$target")) ]]; then
  refuse "$target exists and is not an empty folder"
fi
[[ $target/ != "$workspace"/* ]] || refuse "$target is inside the workspace; choose a folder outside"
{ mkdir -p "$target" && [[ -w $target ]]; } 2>/dev/null || refuse "cannot write to $target"

# The last commit, because an instructor may have worked through a lab in place.
archive() {
  if [[ ! -e .git ]]; then
    echo "This is no Git checkout, so the files are copied as they are, answers in place included." >&2
    tar -c --anchored --exclude='./bazel-*' --exclude=./user.bazelrc --exclude='./results*' \
      --exclude=./autograder.zip --exclude=./tools/lint/node_modules .
    return
  fi
  [[ -z $(git status --porcelain) ]] || echo "Changes that are not committed are left out." >&2
  git archive HEAD
}

# The lecture stays, and so does a page for the links to its lab. The other handouts also link to
# the first one's sections on reports.
leave_out() {
  local folder=$target/lectures/$1 title reports
  title=$(head -n 1 "$folder/lab.md")
  reports=$(sed -n '/^## Hints$/q; /^## Reading a report$/,$p' "$folder/lab.md")
  find "$folder" -mindepth 1 ! -name notes.md -delete
  printf '%s\n\nThis lab is not part of your course.\n%s' "$title" "${reports:+$'\n'$reports$'\n'}" \
    >"$folder/lab.md"
  echo 'exports_files(glob(["*.md"]))' >"$folder/BUILD"
  sed -i "/^    \"$1\",\$/d" "$target/lectures/BUILD"
}

(cd "$workspace" && archive) | tar -x -C "$target" --no-same-owner \
  --exclude='lectures/*/answers' --exclude='lectures/tools/grade*_test.sh'
for lab in "${left_out[@]}"; do leave_out "$lab"; done
echo "The students' copy is in $target"
echo "lectures/README.md lists the library files in it that still give answers away."
