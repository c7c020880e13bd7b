load("@rules_cc//cc:defs.bzl", "cc_library")
load("//experiments:defs.bzl", "TIMED_COPTS", "UNTIMED_COPTS")
load("//tools:defs.bzl", "grove_test")

package(default_visibility = ["//experiments:__subpackages__"])

cc_library(
    name = "structure",
    srcs = ["structure.cc"],
    hdrs = [
        "facts.h",
        "scan_by_iterator.h",
        "string_keys.h",
        "structure.h",
        "subject_of.h",
        "transfers.h",
    ],
    copts = UNTIMED_COPTS,
    deps = [
        "//core:events",
        "//core:inspection",
        "//experiments:refusal",
        "//experiments/workload:batch",
    ],
)

cc_library(
    name = "machine",
    srcs = ["machine.cc"],
    hdrs = ["machine.h"],
    copts = UNTIMED_COPTS,
    deps = [
        ":vector_extension",
        "//core:huge_page",
        "//tools:fmt",
    ],
)

cc_library(
    name = "vector_extension",
    srcs = ["vector_extension.cc"],
    hdrs = ["vector_extension.h"],
    deps = ["//core:lanes"],
)

cc_library(
    name = "rows",
    srcs = ["rows.cc"],
    hdrs = ["rows.h"],
    copts = TIMED_COPTS,
    deps = [
        ":structure",
        "//core:rw_lock",
        "//experiments/workload",
    ],
)

exports_files(["rows.cc"])

cc_library(
    name = "prefilled_structure",
    srcs = [
        "prefilled_structure.cc",
        "think.cc",
        "thread_group.cc",
    ],
    hdrs = [
        "prefilled_structure.h",
        "think.h",
        "thread_group.h",
    ],
    copts = TIMED_COPTS,
    deps = [
        ":machine",
        ":rows",
        ":structure",
        "//experiments:refusal",
        "//experiments/measurement/counters",
        "//experiments/workload",
        "//tools:pthread",
    ],
)

cc_library(
    name = "engine",
    srcs = ["plan.cc"],
    hdrs = ["plan.h"],
    copts = UNTIMED_COPTS,
    deps = [
        ":prefilled_structure",
        ":structure",
        "//experiments:refusal",
        "//experiments/workload",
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
        ":prefilled_structure",
        "//experiments:testing",
    ],
)
