# Repository rules that let Debian's Bazel work without a network.
