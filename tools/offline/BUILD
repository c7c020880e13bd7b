# What lets Bazel work without a network: repositories.bzl for Bazel 4, and bazelrc for Bazel 7.
