"""A stand-in for sh_binary."""

load(":script.bzl", "script_binary")

sh_binary = script_binary
