"""A stand-in for sh_test."""

load(":script.bzl", "script_test")

sh_test = script_test
