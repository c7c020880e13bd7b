#!/usr/bin/env bash
# Writes the zip that Gradescope takes. The tests in it are compiled already, and must meet answers
# from the same compiler, so the zip holds this machine's compiler, with its headers and libraries.
set -euo pipefail
export LC_ALL=C

usage() {
  cat <<'END'
Usage: bazel run //lectures:gradescope -- [OPTION]...
Writes an autograder for Gradescope, which needs nothing from the image but its basic commands.

  --out FILE         By default, autograder.zip.
  --labs 1,3         The labs of the assignment. By default, all.
  --seed N           As for grade.
END
}

command=gradescope
caller_folder=${BUILD_WORKING_DIRECTORY:-$PWD}
# shellcheck source=lectures/tools/options.sh
source lectures/tools/options.sh

out=$(absolute autograder.zip)
seed=0
while (($# > 0)); do
  [[ $1 != --*=* ]] || set -- "${1%%=*}" "${1#*=}" "${@:2}"
  case $1 in
    -h | --help) usage && exit ;;
    --out | --labs | --seed) [[ -n ${2:-} ]] || refuse "$1 needs a value" ;;
    *) refuse "unknown argument '$1'; see --help" ;;
  esac
  case $1 in
    --out) out=$(absolute "$2") ;;
    --labs) choose_labs "$2" ;;
    --seed) check_seed "$2" && seed=$2 ;;
  esac
  shift 2
done
[[ $out == *.zip && ! -d $out ]] || refuse "--out takes a file whose name ends in .zip, not $out"
if [[ -s $out ]] && ! grep -qaF grader.tar.gz "$out"; then
  refuse "$out is not an earlier autograder, so it stays; choose another file with --out"
fi
[[ $(uname -m) == x86_64 ]] || refuse "Gradescope runs x86-64, so build the zip on such a machine"
for tool in g++ nm objcopy jq ldd zip; do
  command -v $tool >/dev/null || refuse "$tool is not installed; run ./setup.sh"
done
{ mkdir -p "$(dirname "$out")" && : >>"$out"; } 2>/dev/null || refuse "cannot write $out"

stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
grader=$stage/grader
toolchain=$grader/toolchain
mkdir -p "$toolchain"/{bin,include,lib,libexec}

add_labs() {
  local kit files=()
  for kit in "${kits[@]}"; do
    mapfile -t -O ${#files[@]} files < <(echo "$kit" && jq -r '.archives[], .sources[]' "$kit")
  done
  printf '%s\n' "${files[@]}" lectures/{grade,tools/options.sh,harness/*.sh} | sort -u |
    xargs -d '\n' cp --parents --dereference --no-preserve=mode --target-directory="$grader"
  chmod +x "$grader"/lectures/harness/*.sh
  printf '%s\n' --seed "$seed" >"$grader/options"
}

# Adds the shared libraries that a program or a library needs.
add_libraries_of() {
  ldd "$1" | grep -o '/[^ ]*' | while read -r library; do
    [[ -e $toolchain/lib/${library##*/} ]] || install "$library" "$toolchain/lib"
  done
}

add_programs() {
  local name program
  for name in g++ cc1plus collect2 as ld nm objcopy jq; do
    program=$(command -v "$(g++ -print-prog-name=$name)")
    install "$program" "$toolchain/libexec/$name"
    install lectures/tools/gradescope/launch.sh "$toolchain/bin/$name"
    add_libraries_of "$program"
  done
  # The compiler would otherwise prefer a gold of the image's.
  install "$(type -P false)" "$toolchain/bin/ld.gold"
}

# Adds whatever the linker opens for a program with the labs' options. A library may be a script
# that names others by their paths, which lose their folders as the files do.
add_link_inputs() {
  local linkopts file
  mapfile -t linkopts < <(jq -r '.linkopts[]' "${kits[@]}" | grep -v -e --wrap= | sort -u)
  echo 'int main() {}' | g++ -x c++ - -x none -o "$stage/empty" -fuse-ld=bfd \
    -Wl,--no-as-needed,--verbose "${linkopts[@]}" >"$stage/trace"
  sed -n 's/^attempt to open \(.*\) succeeded$/\1/p' "$stage/trace" | sort -u | while read -r file; do
    if [[ ! -f $file || -e $toolchain/lib/${file##*/} ]]; then continue; fi
    install "$file" "$toolchain/lib"
    if grep -qI '^GROUP' "$file"; then sed -i -E '/^GROUP/s| /[^ ]*/| |g' "$toolchain/lib/${file##*/}"; fi
  done
  add_libraries_of "$stage/empty"
}

# Adds the compiler's own folders of headers whole, and of the system's those that they need. The
# copies are numbered in the order of the search.
add_headers() {
  local number=10 folder copy
  printf '#include <%s>\n' bits/stdc++.h {assert,limits,math,pthread,sched,stdint,unistd}.h \
    immintrin.h sys/{syscall,time,types}.h | g++ -std=c++20 -O1 -x c++ -M -v - \
    >"$stage/needed" 2>"$stage/search"
  sed -n '/^#include </,/^End of/s/^ //p' "$stage/search" | while read -r folder; do
    folder=$(realpath "$folder")
    copy=$toolchain/include/$((number++))
    mkdir "$copy"
    if [[ $folder == */c++* || $folder == */gcc/* ]]; then
      cp -RL "$folder/." "$copy"
    else
      grep -o '/[^ ]*' "$stage/needed" | xargs realpath --no-symlinks --relative-base="$folder" |
        sed -e '\|^/|d' -e '\|c++/|d' | sort -u | (cd "$folder" && xargs -r cp --parents -L -t "$copy")
    fi
  done
}

add_labs
add_programs
add_link_inputs
add_headers
# A zip need not keep the files' modes, so the grader travels in an archive that does.
tar --create --directory="$stage" --owner=0 --group=0 grader | gzip -1 >"$stage/grader.tar.gz"
install lectures/tools/gradescope/setup.sh "$stage/setup.sh"
install lectures/tools/gradescope/run_autograder.sh "$stage/run_autograder"
(cd "$stage" && zip -q -0 -X autograder.zip setup.sh run_autograder grader.tar.gz)
cat "$stage/autograder.zip" >"$out"
echo "Upload $out as the assignment's autograder."
