load("@rules_cc//cc:defs.bzl", "cc_library")
load("//experiments:defs.bzl", "UNTIMED_COPTS")
load("//tools:defs.bzl", "grove_test")

package(default_visibility = ["//experiments:__subpackages__"])

cc_library(
    name = "structure",
    srcs = ["structure.cc"],
    hdrs = [
        "scan_by_iterator.h",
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

cc_library(
    name = "faulty",
    testonly = True,
    srcs = ["faulty.cc"],
    copts = UNTIMED_COPTS,
    deps = [":structure"],
    alwayslink = True,
)

grove_test(
    name = "engine_test",
    copts = UNTIMED_COPTS,
    deps = [
        ":engine",
        ":faulty",
        ":machine",
        "//experiments:testing",
    ],
)
