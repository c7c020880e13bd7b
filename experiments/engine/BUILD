load("@rules_cc//cc:defs.bzl", "cc_library")
load("//tools:defs.bzl", "grove_test")

package(default_visibility = ["//experiments:__subpackages__"])

cc_library(
    name = "structure",
    srcs = ["structure.cc"],
    hdrs = [
        "structure.h",
        "subject_of.h",
    ],
    deps = [
        "//core:inspection",
        "//experiments:refusal",
        "//experiments/workload:batch",
    ],
)

cc_library(
    name = "machine",
    srcs = ["machine.cc"],
    hdrs = ["machine.h"],
    deps = ["//tools:fmt"],
)

cc_library(
    name = "engine",
    srcs = [
        "plan.cc",
        "specimen.cc",
        "team.cc",
    ],
    hdrs = [
        "plan.h",
        "specimen.h",
        "team.h",
    ],
    deps = [
        ":machine",
        ":structure",
        "//experiments:refusal",
        "//experiments/workload",
        "//tools:pthread",
    ],
)
