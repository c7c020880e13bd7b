load("@rules_cc//cc:defs.bzl", "cc_library")
load("//experiments:defs.bzl", "UNTIMED_COPTS")
load("//tools:defs.bzl", "grove_test")

package(default_visibility = ["//experiments:__subpackages__"])

cc_library(
    name = "text",
    srcs = ["text.cc"],
    hdrs = ["text.h"],
    deps = [
        "//experiments:refusal",
        "//experiments/engine:machine",
    ],
)

cc_library(
    name = "input",
    srcs = [
        "key_file.cc",
        "properties.cc",
        "properties.h",
        "ycsb.cc",
    ],
    hdrs = [
        "key_file.h",
        "ycsb.h",
    ],
    deps = [
        ":text",
        "//experiments:refusal",
        "//experiments/workload",
    ],
)

grove_test(
    name = "input_test",
    copts = UNTIMED_COPTS,
    deps = [
        ":input",
        ":text",
        "//experiments:testing",
    ],
)
