"""Hands on the provider that Bazel 7 has built in."""

load(":built_in.bzl", "CC_INFO")

CcInfo = CC_INFO
