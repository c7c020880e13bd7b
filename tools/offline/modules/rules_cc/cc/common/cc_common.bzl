"""Hands on the functions that Bazel 7 has built in."""

load(":built_in.bzl", "CC_COMMON")

cc_common = CC_COMMON
