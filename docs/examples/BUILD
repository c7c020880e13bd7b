load("@rules_cc//cc:defs.bzl", "cc_library")

cc_library(
    name = "stack",
    hdrs = ["stack.h"],
    visibility = ["//uc:__pkg__"],
    deps = ["//uc:draft"],
)
