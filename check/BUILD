load("@rules_cc//cc:defs.bzl", "cc_library")
load("//tools:defs.bzl", "grove_test")

package(default_visibility = ["//check:__subpackages__"])

cc_library(
    name = "random",
    hdrs = ["random.h"],
)

cc_library(
    name = "history",
    srcs = ["history.cc"],
    hdrs = ["history.h"],
    visibility = ["//visibility:public"],
    deps = ["//tools:fmt"],
)

cc_library(
    name = "linearizability",
    srcs = [
        "linearizability.cc",
        "specification.h",
    ],
    hdrs = ["linearizability.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":history",
        ":random",
        "//tools:fmt",
    ],
)

grove_test(
    name = "linearizability_test",
    deps = [
        ":linearizability",
        ":random",
    ],
)
