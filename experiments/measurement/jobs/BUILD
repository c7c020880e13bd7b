load("@rules_cc//cc:defs.bzl", "cc_library")
load("//experiments:defs.bzl", "NO_AVX512", "UNTIMED_COPTS")
load("//tools:defs.bzl", "NOT_UNDER_SANITIZERS", "grove_test")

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
    name = "calibration",
    srcs = ["calibration.cc"],
    hdrs = ["calibration.h"],
    copts = ["-O2"] + NO_AVX512,
    deps = [
        ":job",
        "//core:backoff",
        "//core:cache_line",
        "//core:huge_page",
        "//experiments/measurement/engine",
        "//experiments/measurement/engine:machine",
        "//experiments/measurement/engine:prefilled_structure",
        "//experiments/measurement/model:parameters",
        "//experiments/workload",
        "//persistent:file",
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
        ":calibration",
        ":job",
        "//experiments:console",
        "//experiments:process",
        "//experiments:refusal",
        "//experiments/measurement/engine:machine",
        "//experiments/workload/files:text",
    ],
)

grove_test(
    name = "calibration_test",
    target_compatible_with = NOT_UNDER_SANITIZERS,
    deps = [":calibration"],
)
