load("@rules_cc//cc:defs.bzl", "cc_library")
load("//experiments:defs.bzl", "UNTIMED_COPTS")

# All of //experiments:reproduce but the claims.
cc_library(
    name = "reproduction",
    srcs = glob([
        "*.cc",
        "*.h",
    ]),
    copts = UNTIMED_COPTS,
    visibility = ["//experiments:__pkg__"],
    deps = [
        "//experiments:command_line",
        "//experiments:console",
        "//experiments:process",
        "//experiments:refusal",
        "//experiments/claims:study",
        "//experiments/measurement/counters",
        "//experiments/measurement/jobs:runner",
        "//experiments/programs/report",
        "//experiments/workload/files:text",
        "//trees/catree:ca_tree",
    ],
)
