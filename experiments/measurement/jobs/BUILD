load("@rules_cc//cc:defs.bzl", "cc_library")
load("//experiments:defs.bzl", "UNTIMED_COPTS")

package(default_visibility = ["//experiments:__subpackages__"])

cc_library(
    name = "job",
    srcs = [
        "job.cc",
        "wire.cc",
    ],
    hdrs = [
        "job.h",
        "wire.h",
    ],
    copts = UNTIMED_COPTS,
    deps = [
        "//experiments/measurement/engine",
        "//experiments/workload",
        "//tools:fmt",
    ],
)

cc_library(
    name = "runner",
    srcs = [
        "runner.cc",
        "simulate.cc",
    ],
    hdrs = [
        "runner.h",
        "simulate.h",
    ],
    copts = UNTIMED_COPTS,
    deps = [
        ":job",
        "//experiments:console",
        "//experiments:process",
        "//experiments:refusal",
        "//experiments/measurement/engine:machine",
        "//experiments/workload/files:text",
    ],
)
