"""The machine that Bazel runs on."""

load("@host_cpu//:cpu.bzl", "CPU")

HOST_CONSTRAINTS = ["@platforms//cpu:" + CPU, "@platforms//os:linux"]
