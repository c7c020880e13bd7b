load("@rules_cc//cc:defs.bzl", "cc_library")
load("//experiments:defs.bzl", "UNTIMED_COPTS")
load("//tools:defs.bzl", "NOT_UNDER_SANITIZERS", "grove_test")

package(default_visibility = ["//experiments:__subpackages__"])

FRAMEWORK = [
    "claim.cc",
    "estimate.cc",
    "study.cc",
]

cc_library(
    name = "study",
    srcs = FRAMEWORK,
    hdrs = glob(["*.h"]),
    copts = UNTIMED_COPTS,
    deps = [
        "//experiments/measurement/engine:machine",
        "//experiments/measurement/jobs:job",
        "//experiments/measurement/model:parameters",
        "//tools:fmt",
        "//tools:libcds_absence",
    ],
)

# Any other source in this folder holds claims. Nothing refers to them, so all are linked.
cc_library(
    name = "claims",
    srcs = glob(
        ["*.cc"],
        exclude = FRAMEWORK + ["*_test.cc"],
    ),
    copts = UNTIMED_COPTS,
    deps = [":study"],
    alwayslink = True,
)

grove_test(
    name = "claims_test",
    target_compatible_with = NOT_UNDER_SANITIZERS,
    deps = [":claims"],
)
