load("@rules_cc//cc:defs.bzl", "cc_library")
load("@rules_shell//shell:sh_test.bzl", "sh_test")
load("//check:defs.bzl", "scheduled_test")
load("//tools:defs.bzl", "BASELINE_COPTS", "NOT_UNDER_SANITIZERS", "SINGLE_THREADED", "grove_benchmark", "grove_test")

package(default_visibility = ["//:internal"])

cc_library(
    name = "append_entries",
    hdrs = ["append_entries.h"],
)

cc_library(
    name = "bulk_load",
    hdrs = ["bulk_load.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":exceptions",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "exceptions",
    hdrs = ["exceptions.h"],
)

cc_library(
    name = "generations",
    hdrs = ["generations.h"],
    deps = [":fence"],
)

cc_library(
    name = "journal",
    hdrs = ["journal.h"],
    deps = [
        ":cache_line",
        ":corrections",
        ":epoch",
        ":events",
        ":generations",
        ":options",
        ":sweep",
    ],
)

cc_library(
    name = "corrections",
    hdrs = ["corrections.h"],
    deps = [":sweep"],
)

cc_library(
    name = "loan",
    hdrs = ["loan.h"],
    deps = [
        ":dictionary",
        ":exceptions",
        ":moves_in",
        ":queries",
    ],
)

cc_library(
    name = "lanes",
    hdrs = ["lanes.h"],
    deps = [":key_masks"],
)

cc_library(
    name = "moves_in",
    hdrs = ["moves_in.h"],
    deps = [":dictionary"],
)

cc_library(
    name = "by_comparable_key",
    hdrs = ["by_comparable_key.h"],
    deps = [
        ":probe",
        ":queries",
        ":side",
        ":sweep",
    ],
)

cc_library(
    name = "navigation",
    hdrs = ["navigation.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":by_comparable_key",
        ":probe",
        ":queries",
        ":side",
        ":sweep",
        ":walk",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "probe",
    hdrs = ["probe.h"],
    visibility = ["//visibility:public"],
    deps = ["//grove:prefixed_headers"],
)

cc_library(
    name = "sequential",
    hdrs = ["sequential.h"],
    deps = [
        ":commit",
        ":queries",
        ":side",
        ":sweep",
    ],
)

cc_library(
    name = "string_hints",
    hdrs = ["string_hints.h"],
    deps = [":lanes"],
)

cc_library(
    name = "update_pass",
    hdrs = ["update_pass.h"],
    deps = [
        ":backoff",
        ":epoch",
        ":generations",
    ],
)

cc_library(
    name = "walk",
    hdrs = ["walk.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":side",
        ":sweep",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "backoff",
    hdrs = ["backoff.h"],
    deps = [":cancellation"],
)

cc_library(
    name = "cache_line",
    hdrs = ["cache_line.h"],
)

cc_library(
    name = "dictionary",
    hdrs = ["dictionary.h"],
    visibility = ["//visibility:public"],
    deps = ["//grove:prefixed_headers"],
)

cc_library(
    name = "epoch",
    hdrs = ["epoch.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":cache_line",
        ":cancellation",
        ":exceptions",
        ":fence",
        ":limbo",
        ":per_thread",
        ":thread_index",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "events",
    hdrs = ["events.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":cache_line",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "find_many",
    hdrs = ["find_many.h"],
)

cc_library(
    name = "graphviz",
    hdrs = ["graphviz.h"],
)

cc_library(
    name = "inline_vector",
    hdrs = ["inline_vector.h"],
)

cc_library(
    name = "inspection",
    hdrs = ["inspection.h"],
    visibility = ["//visibility:public"],
    deps = ["//grove:prefixed_headers"],
)

cc_library(
    name = "key_masks",
    hdrs = ["key_masks.h"],
)

cc_library(
    name = "limbo",
    hdrs = ["limbo.h"],
)

cc_library(
    name = "mcs_lock",
    hdrs = ["mcs_lock.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":backoff",
        ":cache_line",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "node_search",
    hdrs = ["node_search.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":fence",
        ":key_masks",
        ":packed",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "options",
    hdrs = ["options.h"],
    visibility = ["//visibility:public"],
    deps = ["//grove:prefixed_headers"],
)

cc_library(
    name = "packed",
    hdrs = ["packed.h"],
    deps = [":epoch"],
)

cc_library(
    name = "per_thread",
    hdrs = ["per_thread.h"],
    deps = [
        ":cache_line",
        ":thread_index",
    ],
)

cc_library(
    name = "queries",
    hdrs = ["queries.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":side",
        ":sweep",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "rw_lock",
    hdrs = ["rw_lock.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":backoff",
        ":precedence",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "distributed_rw_lock",
    hdrs = ["distributed_rw_lock.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":backoff",
        ":fence",
        ":per_thread",
        ":ttas_lock",
        "//grove:prefixed_headers",
    ],
)

scheduled_test(
    name = "distributed_rw_lock_test",
    deps = [":distributed_rw_lock"],
)

exports_files(
    ["distributed_rw_lock_test.cc"],
    visibility = ["//core/mutants:__pkg__"],
)

cc_library(
    name = "seq_lock",
    hdrs = ["seq_lock.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":backoff",
        ":precedence",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "side",
    hdrs = ["side.h"],
    visibility = ["//visibility:public"],
    deps = ["//grove:prefixed_headers"],
)

cc_library(
    name = "sweep",
    hdrs = ["sweep.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":side",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "textbook_locks",
    hdrs = ["textbook_locks.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":backoff",
        ":cache_line",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "thread_index",
    hdrs = ["thread_index.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":exceptions",
        ":resident",
        "//grove:prefixed_headers",
        "//tools:pthread",
    ],
)

cc_library(
    name = "ttas_lock",
    hdrs = ["ttas_lock.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":backoff",
        "//grove:prefixed_headers",
    ],
)

LOCKS = [
    ":mcs_lock",
    ":rw_lock",
    ":seq_lock",
    ":textbook_locks",
    ":ttas_lock",
]

grove_test(
    name = "locks_test",
    optimised = True,
    deps = LOCKS + ["//check/contract:threads"],
)

grove_benchmark(
    name = "lock_benchmark",
    srcs = ["lock_benchmark.cc"],
    deps = LOCKS + ["//tools:benchmark"],
)

grove_test(
    name = "epoch_test",
    optimised = True,
    deps = [
        ":epoch",
        ":per_thread",
        ":thread_index",
        "//check/contract:faults",
        "//check/contract:threads",
    ],
)

grove_test(
    name = "key_masks_test",
    # SIMDe passes emulated vectors by value, and g++ warns that their calling convention differs.
    copts = ["-Wno-psabi"],
    optimised = True,
    tags = ["node-search"],
    target_compatible_with = SINGLE_THREADED,
    deps = [":key_masks"],
)

grove_test(
    name = "node_search_test",
    optimised = True,
    tags = ["node-search"],
    target_compatible_with = SINGLE_THREADED,
    deps = [
        ":inline_vector",
        ":node_search",
        ":packed",
        ":pick",
    ],
)

cc_library(
    name = "llx_scx",
    hdrs = ["llx_scx.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":cache_line",
        ":epoch",
        ":events",
        ":exceptions",
        ":fence",
        ":generations",
        ":options",
        ":per_thread",
        ":thread_index",
        "//grove:prefixed_headers",
    ],
)

grove_test(
    name = "llx_scx_test",
    optimised = True,
    deps = [
        ":llx_scx",
        "//check/contract:threads",
    ],
)

scheduled_test(
    name = "scheduled_test",
    deps = [
        ":dcss",
        ":epoch",
        ":generations",
        ":mcs_lock",
        ":rw_lock",
        ":seq_lock",
        ":textbook_locks",
        ":ttas_lock",
        ":update_pass",
    ],
)

cc_library(
    name = "dcss",
    hdrs = ["dcss.h"],
    deps = [
        ":cache_line",
        ":generations",
        ":per_thread",
        ":thread_index",
    ],
)

cc_library(
    name = "mix",
    hdrs = ["mix.h"],
)

cc_library(
    name = "multicounter",
    hdrs = ["multicounter.h"],
    deps = [":cache_line"],
)

cc_library(
    name = "node_pool",
    hdrs = ["node_pool.h"],
    deps = [
        ":cache_line",
        ":exceptions",
        ":free_block",
        ":per_thread",
        ":slabs",
        ":thread_index",
        ":ttas_lock",
    ],
)

grove_test(
    name = "node_pool_test",
    deps = [
        ":node_pool",
        "//check/contract:faults",
        "//check/contract:threads",
    ],
)

cc_library(
    name = "slabs",
    hdrs = ["slabs.h"],
    deps = [
        ":free_block",
        ":huge_page",
        ":node_search",
    ],
)

cc_library(
    name = "pick",
    hdrs = ["pick.h"],
    deps = [
        ":node_search",
        ":side",
    ],
)

cc_library(
    name = "repairs",
    hdrs = ["repairs.h"],
    deps = [
        ":cancellation",
        ":exceptions",
    ],
)

cc_library(
    name = "key_hints",
    hdrs = ["key_hints.h"],
    deps = [
        ":key_masks",
        ":lanes",
    ],
)

cc_library(
    name = "fingerprints",
    hdrs = ["fingerprints.h"],
    deps = [
        ":fence",
        ":key_masks",
        ":lanes",
        ":node_search",
    ],
)

grove_test(
    name = "key_hints_test",
    tags = ["node-search"],
    target_compatible_with = SINGLE_THREADED,
    deps = [":key_hints"],
)

grove_test(
    name = "fingerprints_test",
    tags = ["node-search"],
    target_compatible_with = SINGLE_THREADED,
    deps = [":fingerprints"],
)

cc_library(
    name = "free_block",
    hdrs = ["free_block.h"],
    deps = [":cache_line"],
)

cc_library(
    name = "cancellation",
    hdrs = ["cancellation.h"],
    deps = ["//tools:pthread"],
)

cc_library(
    name = "commit",
    hdrs = ["commit.h"],
    deps = [":exceptions"],
)

cc_library(
    name = "fence",
    hdrs = ["fence.h"],
)

cc_library(
    name = "huge_page",
    hdrs = ["huge_page.h"],
    deps = [":exceptions"],
)

cc_library(
    name = "precedence",
    hdrs = ["precedence.h"],
    deps = [":backoff"],
)

cc_library(
    name = "resident",
    hdrs = ["resident.h"],
)

grove_test(
    name = "graphviz_test",
    copts = ["-std=gnu++20"],
    target_compatible_with = SINGLE_THREADED,
    deps = [":graphviz"],
)

# It compiles its program and plugins itself, with flags that Bazel's rules do not offer.
sh_test(
    name = "modules_test",
    srcs = ["modules_test.sh"],
    data = ["modules_test.cc"] + glob(["*.h"]),
    target_compatible_with = NOT_UNDER_SANITIZERS,
)

grove_test(
    name = "lanes_test",
    tags = ["node-search"],
    target_compatible_with = SINGLE_THREADED,
    deps = [":lanes"],
)

# As in a program that is built without -march.
grove_test(
    name = "baseline_lanes_test",
    srcs = ["lanes_test.cc"],
    copts = BASELINE_COPTS,
    target_compatible_with = SINGLE_THREADED,
    deps = [":lanes"],
)

grove_test(
    name = "string_hints_test",
    target_compatible_with = SINGLE_THREADED,
    deps = [":string_hints"],
)
