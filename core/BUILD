load("@rules_cc//cc:defs.bzl", "cc_library")

package(default_visibility = ["//visibility:public"])

cc_library(
    name = "dictionary",
    hdrs = ["dictionary.h"],
)

cc_library(
    name = "inspection",
    hdrs = ["inspection.h"],
)

cc_library(
    name = "thread_index",
    hdrs = ["thread_index.h"],
    deps = ["//tools:pthread"],
)
