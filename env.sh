# shellcheck shell=sh
# Puts the conda-forge environment of setup.sh on the PATH, and does nothing if there is none.
# Read it into each new shell with: . ./env.sh

grove_env=${GROVE_ENV:-${XDG_DATA_HOME:-$HOME/.local/share}/grove/env}
if [ -x "$grove_env/grove/bin/bazel" ]; then
  case $PATH in
    "$grove_env/grove/bin:"*) ;;
    *) export PATH="$grove_env/grove/bin:$grove_env/bin:$PATH" ;;
  esac
  # A cluster's modules often set these to a compiler that cannot see the environment's libraries.
  export CC="$grove_env/bin/gcc" CXX="$grove_env/bin/g++"
fi
unset grove_env
