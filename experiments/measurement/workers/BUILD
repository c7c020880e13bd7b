# The programs that carry out jobs. jobs/runner.cc knows them by these names.

load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library")
load("//check:defs.bzl", "INSTRUMENTED_COPTS")
load("//experiments:defs.bzl", "NO_AVX512", "SIMULATED_COPTS", "UNTIMED_COPTS")
load("//tools:defs.bzl", "NOT_UNDER_SANITIZERS")

package(default_visibility = ["//experiments:__pkg__"])

cc_library(
    name = "worker",
    srcs = ["worker.cc"],
    hdrs = ["worker.h"],
    copts = UNTIMED_COPTS,
    target_compatible_with = NOT_UNDER_SANITIZERS,
    deps = [
        "//experiments:console",
        "//experiments:refusal",
        "//experiments/measurement/engine:prefilled_structure",
        "//experiments/measurement/jobs:job",
    ],
    alwayslink = True,
)

cc_library(
    name = "external_tree",
    hdrs = ["external_tree.h"],
    deps = [
        "//core:cache_line",
        "//uc:path_copying",
    ],
)

cc_library(
    name = "native",
    srcs = ["native.cc"],
    copts = UNTIMED_COPTS,
    deps = [":worker"],
    alwayslink = True,
)

cc_binary(
    name = "timer",
    malloc = "//tools:malloc",
    deps = [
        ":native",
        "//experiments/structures",
    ],
)

# Apart from the timer, whose code would otherwise share functions with these less optimised files.
cc_binary(
    name = "counter",
    srcs = ["counting.cc"],
    copts = ["-O1"],
    malloc = "//tools:malloc",
    deps = [
        ":external_tree",
        ":native",
        "//experiments/structures",
        "//experiments/structures:libcds_counted",
        "//experiments/structures:options",
        "//persistent:scratch",
        "//trees/ist:interpolation_tree",
        "//trees/llx:chromatic_tree",
        "//uc:path_copying_treap",
    ],
)

cc_binary(
    name = "cache_simulator",
    srcs = ["cache_simulator.cc"],
    copts = UNTIMED_COPTS,
    malloc = "//tools:malloc",
    deps = [
        ":worker",
        "//experiments/measurement/model:parameters",
        "//experiments/structures:structures_without_avx512",
    ],
)

# The two borrowed files are linked before their own libraries, for which there is then no use.
cc_library(
    name = "simulated_probes",
    srcs = [
        "simulated_probes.cc",
        "//experiments/measurement/engine:rows.cc",
        "//persistent:pool.cc",
    ],
    copts = SIMULATED_COPTS,
    deps = [
        ":external_tree",
        ":worker",
        "//experiments/measurement/model",
        "//experiments/measurement/model:prelude",
        "//persistent:durable_abtree",
        "//uc:path_copying_treap",
    ],
    alwayslink = True,
)

cc_binary(
    name = "simulator",
    srcs = ["simulator.cc"],
    copts = NO_AVX512 + ["-O1"],
    deps = [
        ":simulated_probes",
        ":worker",
        "//check/scheduler:seam",
        "//experiments/measurement/model:hooks",
        "//experiments/structures:libcds_simulated",
        "//experiments/structures:structures_simulated",
    ],
)

cc_binary(
    name = "explorer",
    srcs = ["explorer.cc"],
    copts = INSTRUMENTED_COPTS,
    deps = [
        ":worker",
        "//check:explore",
        "//check/crash:explorer",
        "//check/helpers:crash_cases",
        "//check/scheduler",
        "//trees/llx:chromatic_tree",
        "//uc:locked_map",
    ],
)
