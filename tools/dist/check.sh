#!/usr/bin/env bash
# Uses the last commit as a stranger would: through CMake, pkg-config and another Bazel workspace.
# The tarball must have been built from that commit's library. Needs `./setup.sh --lint`.
#
#   bazel build //:dist && tools/dist/check.sh bazel-bin/grove.tar.gz
#
# g++ compiles the outside programs under Bazel and clang under pkg-config, both with warnings as
# errors. CMake hides the warnings of a package's headers.
set -euo pipefail

fail() {
  echo "check.sh: $1" >&2
  exit 1
}

[[ $# == 1 && -f $1 ]] || fail "give it the grove.tar.gz that 'bazel build //:dist' makes"
tarball=$(realpath "$1")
cd "$(dirname "$0")/../.."

scratch=$(mktemp -d)
repository=$scratch/repository outside=$scratch/outside package=$scratch/unpacked/grove
warnings=(-Wall -Wextra -Werror)

heading() { echo "-- $1 (after $SECONDS s)"; }

# Shows a command's output only if it fails.
quietly() {
  "$@" >"$scratch/log" 2>&1 || fail "$(cat "$scratch/log")"$'\n'"This failed: $*"
}

# Runs a command that must fail, and say this.
refuses() {
  ! "${@:2}" >"$scratch/log" 2>&1 || fail "this should have failed: ${*:2}"
  grep -qF "$1" "$scratch/log" || fail "$(cat "$scratch/log")"$'\n'"That does not say: $1"
}

run_programs() {
  quietly "$1/trees"
  quietly "$1/durable" "$(mktemp -d -p "$scratch")"
}

outside_bazel() {
  (cd "$outside" && bazel --max_idle_secs=300 --nohome_rc --output_user_root="$scratch/bazel" \
    --host_jvm_args=-XX:{TieredStopAtLevel=1,+UseSerialGC,-UsePerfData} "$@")
}

clean_up() {
  [[ ! -d $scratch/bazel ]] || outside_bazel shutdown 2>/dev/null || true
  chmod -R u+w "$scratch"
  rm -rf "$scratch"
}
trap clean_up EXIT

# A new repository, because Bazel cannot fetch from a shallow clone or a detached head.
export_commit() {
  mkdir "$repository"
  git archive HEAD | tar -x -C "$repository" --no-same-owner
  local git=(env GIT_CONFIG_GLOBAL=/dev/null git -C "$repository")
  quietly "${git[@]}" init
  quietly "${git[@]}" add --all --force
  quietly "${git[@]}" -c user.name=check -c user.email= commit --message=HEAD
  cp -R "$repository/tools/dist/outside" "$outside"
  mv "$outside/BUILD.bzl" "$outside/BUILD"
  sed -i "s|@REPOSITORY@|$repository|; s|@COMMIT@|$("${git[@]}" rev-parse HEAD)|" \
    "$outside/WORKSPACE"
}

check_contents() {
  mkdir "$scratch/unpacked"
  tar -xf "$tarball" -C "$scratch/unpacked"
  [[ $(ls -A "$scratch/unpacked") == grove ]] || fail "the tarball has more than the folder grove/"
  local stamps folder file
  stamps=$(tar --utc -tvf "$tarball" | awk '{ print $2, $4, $5 }' | sort -u)
  [[ $stamps == '0/0 2000-01-01 00:00' ]] || fail "the tarball records who made it, or when"
  for folder in include share/grove; do
    while read -r file; do
      cmp -s "$package/$folder/$file" "$repository/$file" ||
        fail "the tarball's $file is not the last commit's. Commit it, or build //:dist again."
    done < <(find "$package/$folder" -type f -printf '%P\n')
  done
}

check_compare() {
  ln -s "$package/bin/grove-compare" "$scratch/grove-compare"
  local small=(--structures occ-abtree --threads 2 --key-range 1000 --updates 50 --trials 1)
  quietly "$scratch/grove-compare" "${small[@]}" --seconds 0.01 --out "$scratch/measured"
  grep -qF '"grove-compare --structures' "$scratch/measured/results.json" ||
    fail "the report does not give the command as it was typed"
  quietly "$scratch/grove-compare" "${small[@]}" --simulate --operations 1000 \
    --out "$scratch/simulated"
}

# The only list of what to install on another machine.
check_readme() {
  local library owner
  quietly find "$package/libexec" -type f -exec objdump -p {} +
  while read -r library; do
    [[ ! $library =~ ^(ld-linux|lib(c|m|gcc_s|stdc..)\.) ]] || continue
    owner=$(dpkg-query --search "*/$library" | cut -d: -f1)
    grep -qwF "$owner" "$package/README.txt" || fail "README.txt does not ask for $owner"
  done < <(sed -n 's/ NEEDED //p' "$scratch/log" | sort -u)
}

check_cmake() {
  local build=$scratch/cmake
  local configure=(cmake -S "$outside" -B "$build" -DCMAKE_CXX_COMPILER=clang++-19
    -DCMAKE_PREFIX_PATH="$package")
  refuses "no component 'other'" "${configure[@]}" -DCOMPONENTS=other
  quietly "${configure[@]}" -DCOMPONENTS=
  quietly cmake --build "$build" --target durable
  quietly "${configure[@]}" -DCOMPONENTS=durable
  quietly cmake --build "$build"
  run_programs "$build"
}

# The durable trees are the part that has sources, which the root's CMakeLists.txt lists by hand.
check_fetch_content() {
  local build=$scratch/fetch-content
  quietly cmake -S "$outside" -B "$build" -DCMAKE_CXX_COMPILER=g++ -DCHECKOUT="$repository" \
    -DCOMMIT="$(git -C "$repository" rev-parse HEAD)"
  quietly cmake --build "$build" --target durable
  quietly "$build/durable" "$(mktemp -d -p "$scratch")"
}

# For this processor, so that clang sees the vector search too.
check_pkg_config() {
  local pair flags
  mkdir "$scratch/pkg-config"
  for pair in trees:grove durable:grove-durable; do
    flags=$(PKG_CONFIG_PATH=$package/lib/pkgconfig pkg-config --cflags --libs "${pair#*:}")
    read -ra flags <<<"$flags"
    quietly clang++-19 -std=c++20 -march=native "${warnings[@]}" "$outside/${pair%:*}.cc" \
      "${flags[@]}" -o "$scratch/pkg-config/${pair%:*}"
  done
  run_programs "$scratch/pkg-config"
}

check_bazel() {
  local build=(outside_bazel build --cxxopt=-std=c++20 "${warnings[@]/#/--copt=}")
  quietly "${build[@]}" --nobuild //...
  quietly "${build[@]}" --nosandbox_debug --noshow_progress //:trees //:durable
  run_programs "$outside/bazel-bin"
}

# A public library's header has the target's folder and name.
check_headers() {
  local libraries headers header
  libraries=$(printf ' + @grove//%s/...' core uc trees persistent)
  quietly outside_bazel query "attr(visibility, public, kind(cc_library, ${libraries# + }))"
  mapfile -t headers < <(sed -n 's|^@grove//\(.*\):\(.*\)|\1/\2.h|p' "$scratch/log")
  ((${#headers[@]} > 0)) || fail "Bazel lists no public library"
  # The two share a standard library, so g++ finds a missing include of it, and clang can skip it.
  quietly clang++-19 -std=c++20 -fpch-instantiate-templates -x c++-header - \
    -o "$scratch/std.pch" <<<'#include <bits/stdc++.h>'
  for header in "${headers[@]}"; do
    [[ -f $package/include/$header ]] || fail "$header is public, but not in //:dist"
    local alone=(-fsyntax-only -I"$package/include" -include "$header" -x c++ /dev/null)
    quietly g++ -std=c++20 "${warnings[@]}" "${alone[@]}"
    quietly clang++-19 -std=c++20 "${warnings[@]}" -include-pch "$scratch/std.pch" "${alone[@]}"
  done
}

export_commit
for check in contents compare readme cmake fetch_content pkg_config bazel headers; do
  heading "$check"
  "check_$check"
done
heading "all passed"
