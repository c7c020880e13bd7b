#!/usr/bin/env bash
# Installs what Grove needs on Debian 12. Does nothing when nothing is missing.
#
#   ./setup.sh          to build, test and measure
#   ./setup.sh --lint   also the linters, as CI does
set -euo pipefail
cd "$(dirname "$0")"

packages=(
  bazel-bootstrap bazel-rules-cc bazel-rules-java g++ # the build
  libgtest-dev libgmock-dev libsimde-dev graphviz jq  # tests
  libbenchmark-dev libjemalloc-dev                    # measurement
  libabsl-dev libcds-dev libtbb-dev                   # rivals
  libcli11-dev libfmt-dev nlohmann-json3-dev          # flags and result files
  gnuplot-nox                                         # plots
  libboost-dev libboost-context-dev                   # libcds, and the scheduler's fibers
  zip                                                 # Bazel packs a test's outputs with it
  git                                                 # exporting the students' copy
  bubblewrap unzip                                    # the grader's sandbox, and its test
  valgrind                                            # cache misses where there are no counters
  doxygen doxygen-awesome-css libjs-mathjax nodejs    # the site
  chromium chromium-sandbox                           # its test
)

lint=false
case "$*" in
  "") ;;
  --lint)
    lint=true
    packages+=(clang-format-19 clang-tidy-19 shellcheck)
    packages+=(clang-19 cmake make pkgconf) # the check of the tarball
    packages+=(relacy-dev)                  # the cross-check of the memory model
    command -v npm >/dev/null || packages+=(npm)
    ;;
  *)
    echo "setup.sh: unknown arguments '$*'; the only option is --lint" >&2
    exit 2
    ;;
esac

# Exits with 0, so that `./setup.sh && bazel ...` goes on for those who installed these by hand.
if ! grep -qsx 'VERSION_CODENAME=bookworm' /etc/os-release || ! command -v dpkg-query >/dev/null; then
  echo "setup.sh installs packages on Debian 12 only. On this system, install Bazel 4.2, a C++20"
  echo "compiler and the equivalents of these Debian packages yourself:"
  printf '  %s\n' "${packages[@]}"
  exit 0
fi

# A package also counts if another provides it, as gnuplot-qt does gnuplot-nox.
installed=" $(dpkg-query --show --showformat='${db:Status-Status} ${Package} ${Provides}\n' |
  sed -n 's/^installed //p' | tr ',\n' '  ') "
missing=()
for package in "${packages[@]}"; do
  [[ $installed == *" $package "* ]] || missing+=("$package")
done

if ((${#missing[@]} > 0)); then
  as_root=()
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "setup.sh: there is no sudo here. As root, run: apt-get install ${missing[*]}" >&2
      exit 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}"
  "${as_root[@]}" apt-get update
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install --yes --no-install-recommends "${missing[@]}"
fi

if $lint && ! npm ls --prefix tools/lint >/dev/null 2>&1; then
  npm install --prefix tools/lint --no-package-lock --no-audit --no-fund
fi
