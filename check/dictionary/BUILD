load("@rules_cc//cc:defs.bzl", "cc_library")
load("//check:defs.bzl", "scheduled_test")
load("//tools:defs.bzl", "BASELINE_COPTS")

package(features = ["-supports_pic"])

cc_library(
    name = "adapter",
    hdrs = [
        "adapter.h",
        "subject.h",
    ],
    visibility = ["//check:__subpackages__"],
    deps = [
        "//check:history",
        "//core:dictionary",
        "//core:events",
    ],
)

# What `dictionary_test` and `mutant_test` link.
cc_library(
    name = "dictionary",
    srcs = [
        "campaign.cc",
        "generator.cc",
        "scenario.cc",
        "scenario_runner.cc",
        "shrink.cc",
        "trial_sources.cc",
        "trial_sources.h",
        "usual_order.cc",
        "usual_order.h",
    ],
    hdrs = [
        "generator.h",
        "scenario.h",
        "scenario_runner.h",
        "shrink.h",
    ],
    copts = BASELINE_COPTS,
    linkstatic = True,
    visibility = ["//visibility:public"],
    deps = [
        ":adapter",
        "//check:history",
        "//check:linearizability",
        "//check:random",
        "//check/report",
        "//check/scheduler",
        "//core:events",
        "//tools:fmt",
    ],
)

scheduled_test(
    name = "campaign_test",
    deps = [":dictionary"],
)
