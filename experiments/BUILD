load("@rules_cc//cc:defs.bzl", "cc_library")
load("//tools:defs.bzl", "grove_benchmark")
load(":defs.bzl", "UNTIMED_COPTS")

[
    grove_benchmark(
        name = program,
        visibility = ["//visibility:public"],
        deps = [
            ":" + program + "_main",
            "//experiments/structures",
        ],
    )
    for program in [
        "benchmarks",
        "compare",
    ]
]

# The programs without any structure, so that tests can link others in.
cc_library(
    name = "compare_main",
    srcs = [
        "compare.cc",
        "flags.cc",
    ],
    copts = UNTIMED_COPTS,
    deps = [
        ":planner",
        ":refusal",
        "//experiments/input:text",
        "//experiments/report",
    ],
)

cc_library(
    name = "benchmarks_main",
    srcs = ["benchmarks.cc"],
    copts = UNTIMED_COPTS,
    deps = [
        ":planner",
        "//experiments/engine",
        "//tools:benchmark",
    ],
)

cc_library(
    name = "planner",
    srcs = ["planner.cc"],
    hdrs = [
        "flags.h",
        "planner.h",
    ],
    copts = UNTIMED_COPTS,
    deps = [
        ":refusal",
        "//experiments/engine",
        "//experiments/input",
    ],
)

cc_library(
    name = "refusal",
    hdrs = ["refusal.h"],
    visibility = [":__subpackages__"],
    deps = ["//tools:fmt"],
)
