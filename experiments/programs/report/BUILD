load("@rules_cc//cc:defs.bzl", "cc_library")
load("//experiments:defs.bzl", "UNTIMED_COPTS")
load("//tools:defs.bzl", "SINGLE_THREADED", "grove_test")

cc_library(
    name = "report",
    srcs = [
        "finding.cc",
        "folder.cc",
        "html.cc",
        "page.cc",
        "plot.cc",
        "records.cc",
        "results.cc",
        "tables.cc",
    ],
    hdrs = [
        "finding.h",
        "folder.h",
        "html.h",
        "json.h",
        "page.h",
        "plot.h",
        "records.h",
        "results.h",
        "tables.h",
    ],
    copts = UNTIMED_COPTS,
    visibility = ["//experiments:__subpackages__"],
    deps = [
        "//experiments:process",
        "//experiments:refusal",
        "//experiments/measurement/engine",
        "//experiments/measurement/engine:machine",
        "//experiments/workload/files:text",
    ],
)

grove_test(
    name = "report_test",
    copts = UNTIMED_COPTS,
    target_compatible_with = SINGLE_THREADED,
    deps = [":report"],
)
