load("@rules_cc//cc:defs.bzl", "cc_library")
load("//experiments:defs.bzl", "UNTIMED_COPTS")
load("//tools:defs.bzl", "SINGLE_THREADED", "grove_test")

package(default_visibility = ["//experiments:__subpackages__"])

cc_library(
    name = "text",
    srcs = ["text.cc"],
    hdrs = ["text.h"],
    deps = [
        "//experiments:refusal",
        "//experiments/measurement/engine:machine",
        "//tools:iconv",
    ],
)

cc_library(
    name = "key_file",
    srcs = [
        "column.cc",
        "column.h",
        "key_file.cc",
    ],
    hdrs = ["key_file.h"],
    deps = [
        ":text",
        "//experiments:refusal",
        "//experiments/workload:batch",
    ],
)

cc_library(
    name = "ycsb",
    srcs = [
        "properties.cc",
        "properties.h",
        "ycsb.cc",
    ],
    hdrs = ["ycsb.h"],
    copts = UNTIMED_COPTS,
    deps = [
        ":text",
        "//experiments:refusal",
        "//experiments/workload",
    ],
)

grove_test(
    name = "input_test",
    copts = UNTIMED_COPTS,
    target_compatible_with = SINGLE_THREADED,
    deps = [
        ":key_file",
        ":text",
        ":ycsb",
        "//experiments:testing",
    ],
)
