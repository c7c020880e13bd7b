load("@rules_cc//cc:defs.bzl", "cc_library")
load("//tools:defs.bzl", "BASELINE_COPTS", "SINGLE_THREADED", "grove_test")
load(":defs.bzl", "scheduled_test")

package(
    default_visibility = ["//check:__subpackages__"],
    features = ["-supports_pic"],
)

cc_library(
    name = "random",
    hdrs = ["random.h"],
    deps = ["//core:mix"],
)

cc_library(
    name = "history",
    srcs = ["history.cc"],
    hdrs = ["history.h"],
    copts = BASELINE_COPTS,
    visibility = ["//visibility:public"],
    deps = ["//tools:fmt"],
)

cc_library(
    name = "linearizability",
    srcs = ["linearizability.cc"],
    hdrs = [
        "linearizability.h",
        "specification.h",
    ],
    copts = BASELINE_COPTS,
    visibility = ["//visibility:public"],
    deps = [
        ":history",
        ":random",
        "//tools:fmt",
    ],
)

grove_test(
    name = "linearizability_test",
    target_compatible_with = SINGLE_THREADED,
    deps = [
        ":linearizability",
        ":random",
    ],
)

# The public types that the scheduler itself uses.
cc_library(
    name = "vocabulary",
    hdrs = [
        "memory.h",
        "program.h",
        "verdict.h",
    ],
)

# Use it through `scheduled_test`, which supplies the compiler options.
cc_library(
    name = "explore",
    srcs = [
        "explore.cc",
        "program.cc",
    ],
    hdrs = ["explore.h"],
    copts = BASELINE_COPTS,
    visibility = ["//visibility:public"],
    deps = [
        ":vocabulary",
        "//check/report",
        "//check/scheduler",
        "//tools:fmt",
    ],
)

exports_files(
    ["mutate.sh"],
    visibility = ["//visibility:public"],
)

scheduled_test(name = "explore_test")

scheduled_test(name = "standard_library_test")
