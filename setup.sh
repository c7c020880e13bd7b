#!/usr/bin/env bash
# Installs what Grove needs: Debian's packages on Debian 12 and 13, and elsewhere a conda-forge
# environment, which needs no root. Does nothing when nothing is missing.
#
#   ./setup.sh           to build, test and measure
#   ./setup.sh --conda   the same from conda-forge, even on Debian
#   ./setup.sh --lint    also the linters, as CI does; on Debian only
#
# Afterwards `. ./env.sh` puts the environment, if there is one, on the PATH.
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

environment=${GROVE_ENV:-${XDG_DATA_HOME:-$HOME/.local/share}/grove/env}

fail() {
  printf 'setup.sh: %s\n' "$1" >&2
  (($# == 1)) || printf '  %s\n' "${@:2}" >&2
  exit 1
}

is_debian() {
  grep -qsxE 'VERSION_CODENAME=(bookworm|trixie)' /etc/os-release && command -v dpkg-query >/dev/null
}

# Prints the first of the programs that can make an environment. The shell hooks of micromamba and
# conda define a function, which a script does not inherit, and name the program in a variable.
conda_program() {
  local name
  for name in micromamba "${MAMBA_EXE:-}" mamba conda "${CONDA_EXE:-}"; do
    if command -v "$name"; then return; fi
  done
  return 1
}

install_from_conda() {
  local list=tools/conda/packages.txt program specs verb=create
  [[ $(uname -s) == Linux ]] ||
    fail "Grove needs Linux. On $(uname -s), open this folder in the container of .devcontainer/."
  [[ $environment == /* && $environment != *[[:space:]:]* ]] ||
    fail "the environment cannot be in '$environment'." \
      "Set GROVE_ENV to an absolute path without spaces or colons."

  if ! cmp -s "$list" "$environment/grove/packages.txt"; then
    program=$(conda_program) ||
      fail "this system needs micromamba, mamba or conda, and none is on the PATH." \
        "Install one, which takes no root, and run this again. micromamba is a single file: see" \
        "\"Micromamba Installation\" in Mamba's manual. On a cluster, try 'module avail conda'."
    if [[ -d $environment/conda-meta ]]; then
      verb=install
    elif [[ -e $environment && -n $(ls -A "$environment") ]]; then
      fail "$environment exists and is no conda environment. Set GROVE_ENV to another folder."
    fi
    mapfile -t specs < <(grep -vE '^(#|$)' "$list")
    echo "Installing about 3 GB from conda-forge into $environment"
    "$program" "$verb" --yes --prefix "$environment" --override-channels --channel conda-forge \
      "${specs[@]}" ||
      fail "$program could not install $list, for the reason above." \
        "It needs the network and about 5 GB. GROVE_ENV names another folder to install into."
    # Bazel calls its installation corrupt unless these are dated nine years ahead or more.
    find "$environment/share/bazel/install" -type f -exec touch -d '+10 years' {} +
    # Last, so that an interrupted installation is taken up again.
    install -D --mode=644 "$list" "$environment/grove/packages.txt"
    echo "conda-forge has no libcds and no Chromium, so the rivals cds-* are left out, and the"
    echo "site's browser test needs a Chromium of your own. In each new shell, run: . ./env.sh"
  fi
  cmp -s tools/conda/bazel.sh "$environment/grove/bin/bazel" ||
    install -D tools/conda/bazel.sh "$environment/grove/bin/bazel"
}

install_from_debian() {
  local installed package missing=() as_root=()
  # A package also counts if another provides it, as gnuplot-qt does gnuplot-nox.
  installed=" $(dpkg-query --show --showformat='${db:Status-Status} ${Package} ${Provides}\n' |
    sed -n 's/^installed //p' | tr ',\n' '  ') "
  for package in "${packages[@]}"; do
    [[ $installed == *" $package "* ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  local without_root="Without root, install micromamba, mamba or conda, and run: ./setup.sh --conda"
  if ((EUID != 0)); then
    if command -v sudo >/dev/null; then
      as_root=(sudo)
    elif ! $lint && conda_program >/dev/null; then
      install_from_conda
      return
    else
      fail "there is no sudo here. As root, run: apt-get install ${missing[*]}" "$without_root"
    fi
  fi
  echo "Installing ${missing[*]}"
  if ! "${as_root[@]}" apt-get update || ! "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install --yes --no-install-recommends "${missing[@]}"; then
    fail "apt-get could not install the packages, for the reason above." "$without_root"
  fi
}

lint=false
case "$*" in
  "")
    if is_debian && [[ ! -d $environment/grove ]]; then install_from_debian; else install_from_conda; fi
    ;;
  --conda) install_from_conda ;;
  --lint)
    is_debian || fail "--lint needs Debian 12 or 13, whose versions of the linters CI uses."
    lint=true
    packages+=(clang-format-19 clang-tidy-22 shellcheck)
    packages+=(clang-19 cmake make pkgconf)     # the check of the tarball
    packages+=(relacy-dev)                      # the cross-check of the memory model
    packages+=(g++-aarch64-linux-gnu qemu-user) # the run on arm64
    command -v npm >/dev/null || packages+=(npm)
    install_from_debian
    if ! npm ls --prefix tools/lint >/dev/null 2>&1; then
      npm install --prefix tools/lint --no-package-lock --no-audit --no-fund
    fi
    ;;
  *)
    echo "setup.sh: unknown arguments '$*'; give --conda, --lint or nothing" >&2
    exit 2
    ;;
esac
