#!/usr/bin/env bash
# Copies a program's files into BIN/FOLDER, and edits the copy of FILE.
#
#   mutate.sh BIN FOLDER FILE [--edit BEFORE AFTER]... [--copy FROM PATH]...
#
# Bazel always lets the compiler search the workspace first, so a copy cannot shadow its original.
# Instead the copies' includes are rewritten to name each other. Those that are relative already do.
set -euo pipefail

bin=$1 folder=${2#/} file=$3
shift 3
befores=() afters=() originals=() paths=()
while (($# > 0)); do
  case $1 in
    --edit) befores+=("$2") afters+=("$3") ;;
    --copy) originals+=("$2") paths+=("$3") ;;
  esac
  shift 3
done

redirect=
for path in "${paths[@]}"; do
  redirect+="s|^#include \"$path\"|#include \"$folder/$path\"|;"
  [[ $path != grove/* ]] || redirect+="s|^#include <$path>|#include \"$folder/$path\"|;"
done
for i in "${!paths[@]}"; do
  sed "$redirect" "${originals[i]}" >"$bin/$folder/${paths[i]}"
done

text=$(<"$bin/$folder/$file")
for i in "${!befores[@]}"; do
  before=${befores[i]}
  rest=${text#*"$before"}
  if [[ $text != *"$before"* || $rest == *"$before"* ]]; then
    printf 'A mutant replaces this text, which must be in %s exactly once:\n%s\n' \
      "$file" "$before" >&2
    exit 1
  fi
  text=${text:0:${#text}-${#rest}-${#before}}${afters[i]}$rest
done
printf '%s\n' "$text" >"$bin/$folder/$file"
