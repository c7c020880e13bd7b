load("@rules_cc//cc:defs.bzl", "cc_library")
load("//experiments:defs.bzl", "UNTIMED_COPTS")
load("//tools:defs.bzl", "grove_test")

cc_library(
    name = "counters",
    srcs = [
        "counters.cc",
        "events.cc",
    ],
    hdrs = [
        "counters.h",
        "events.h",
    ],
    copts = UNTIMED_COPTS,
    visibility = ["//experiments:__subpackages__"],
    deps = ["//experiments:refusal"],
)

grove_test(
    name = "counters_test",
    # The test has a stand-in for the kernel's counters.
    linkopts = ["-Wl,--wrap=syscall"],
    deps = [":counters"],
)
