"""Hands on the provider that Bazel 7 has built in."""

load(":built_in.bzl", "BUILT_IN")

CcInfo = BUILT_IN
