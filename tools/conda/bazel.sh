#!/usr/bin/env bash
# The `bazel` of the conda-forge environment, which setup.sh copies to its grove/bin/. conda-forge's
# own launcher splits arguments at spaces.
set -euo pipefail
prefix=$(realpath "$(dirname "$0")/../..")

# Bazel's helper programs find their libraries only from this place in the environment.
startup=(--output_user_root="$prefix/share/bazel")
# JAVA_HOME may name a Java that is too old.
startup+=(--server_javabase="$prefix/lib/jvm")

# Grove's own workspace needs no registry. Any other is left as it is.
workspace=$PWD
until [[ -z $workspace || -e $workspace/MODULE.bazel ]]; do workspace=${workspace%/*}; done
if [[ -f $workspace/tools/offline/bazelrc ]]; then
  startup+=(--bazelrc="$workspace/tools/offline/bazelrc")
fi

[[ $* != --version ]] || startup=()
exec "$prefix/bin/bazel-real" "${startup[@]}" "$@"
