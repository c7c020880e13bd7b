load("@rules_cc//cc:defs.bzl", "cc_library")
load("//check:defs.bzl", "dictionary_test", "scheduled_test")
load("//tools:defs.bzl", "SINGLE_THREADED", "grove_test")
load("//trees:scenarios.bzl", "UPDATE_IN_FLIGHT")

package(default_visibility = ["//:trees_and_above"])

cc_library(
    name = "chromatic_tree",
    hdrs = [
        "chromatic_balance.h",
        "chromatic_steps.h",
        "chromatic_tree.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        ":relaxed_bst",
        "//core:bulk_load",
        "//core:dictionary",
        "//core:side",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "down_tree",
    hdrs = [
        "down_tree.h",
        "preconditions.h",
        "tree_node.h",
        "tree_query.h",
        "tree_state.h",
        "tree_update.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        "//core:bulk_load",
        "//core:cache_line",
        "//core:commit",
        "//core:epoch",
        "//core:events",
        "//core:exceptions",
        "//core:generations",
        "//core:inline_vector",
        "//core:llx_scx",
        "//core:mix",
        "//core:node_pool",
        "//core:options",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "leaf_sweep",
    hdrs = ["leaf_sweep.h"],
    deps = [
        "//core:append_entries",
        "//core:cache_line",
        "//core:events",
        "//core:node_search",
        "//core:side",
        "//core:sweep",
    ],
)

cc_library(
    name = "lock_free_abtree",
    hdrs = [
        "ab_nodes.h",
        "lock_free_abtree.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        ":down_tree",
        ":leaf_sweep",
        "//core:bulk_load",
        "//core:cache_line",
        "//core:commit",
        "//core:dictionary",
        "//core:events",
        "//core:find_many",
        "//core:inline_vector",
        "//core:inspection",
        "//core:journal",
        "//core:loan",
        "//core:navigation",
        "//core:node_search",
        "//core:packed",
        "//core:probe",
        "//core:repairs",
        "//core:side",
        "//core:string_hints",
        "//core:sweep",
        "//grove:prefixed_headers",
        "//trees/abtree:relaxed_abtree",
    ],
)

cc_library(
    name = "relaxed_avl_tree",
    hdrs = [
        "avl_balance.h",
        "relaxed_avl_tree.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        ":relaxed_bst",
        "//core:bulk_load",
        "//core:dictionary",
        "//core:side",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "relaxed_bst",
    hdrs = [
        "binary_inspector.h",
        "binary_nodes.h",
        "relaxed_bst.h",
        "trail.h",
    ],
    deps = [
        ":down_tree",
        ":leaf_sweep",
        "//core:bulk_load",
        "//core:commit",
        "//core:dictionary",
        "//core:events",
        "//core:graphviz",
        "//core:inspection",
        "//core:journal",
        "//core:loan",
        "//core:navigation",
        "//core:packed",
        "//core:pick",
        "//core:probe",
        "//core:queries",
        "//core:repairs",
        "//core:side",
        "//core:sweep",
    ],
)

cc_library(
    name = "sketch",
    hdrs = ["sketch.h"],
    deps = [
        ":chromatic_tree",
        ":down_tree",
        ":relaxed_avl_tree",
        ":relaxed_bst",
        "//core:side",
    ],
)

dictionary_test(
    name = "chromatic_tree_test",
    copy_only = True,
    header = "trees/llx/chromatic_tree.h",
    progress = "lock-free",
    steps = 2000000,
    strict = "c++",
    type = "grove::ChromaticTree",
    deps = [":chromatic_tree"],
)

[
    dictionary_test(
        name = name,
        contract = contract,
        events = [
            "abort",
            "help",
            "rebalance",
            "reclaim",
            "scan-locked",
        ],
        header = "check/helpers/llx_variants.h",
        integers_only = True,
        progress = "lock-free",
        scenarios = [UPDATE_IN_FLIGHT],
        steps = 10000000,
        strict = "c++",
        type = "grove::detail::llx::" + type,
        deps = ["//check/helpers:llx_variants"],
    )
    for name, type, contract in [
        ("watched_chromatic_test", "WatchedChromaticTree", False),
        ("lax_chromatic_test", "LaxChromaticTree", True),
        ("relaxed_avl_tree_test", "WatchedAvlTree", True),
    ]
]

dictionary_test(
    name = "lock_free_abtree_test",
    copy_only = True,
    header = "trees/llx/lock_free_abtree.h",
    progress = "lock-free",
    steps = 2000000,
    strict = "c++",
    tags = ["node-search"],
    type = "grove::LockFreeAbTree",
    deps = [":lock_free_abtree"],
)

dictionary_test(
    name = "tiny_lock_free_abtree_test",
    contract = False,
    events = [
        "abort",
        "absorb",
        "distribute",
        "help",
        "inner-split",
        "leaf-split",
        "merge",
        "reclaim",
        "scan-locked",
    ],
    header = "check/helpers/llx_variants.h",
    progress = "lock-free",
    strict = "c++",
    type = "grove::detail::llx::TinyLockFreeAbTree",
    deps = ["//check/helpers:llx_variants"],
)

scheduled_test(
    name = "late_helper_test",
    deps = ["//core:llx_scx"],
)

exports_files(
    ["late_helper_test.cc"],
    visibility = ["//trees/llx/mutants:__pkg__"],
)

grove_test(
    name = "down_tree_test",
    deps = [
        ":down_tree",
        "//check/contract:faults",
        "//check/contract:threads",
    ],
)

grove_test(
    name = "steps_test",
    target_compatible_with = SINGLE_THREADED,
    deps = [
        ":chromatic_tree",
        ":relaxed_avl_tree",
        ":sketch",
        "//core:side",
    ],
)

grove_test(
    name = "balance_test",
    optimised = True,
    deps = [
        "//check/contract:threads",
        "//check/helpers:llx_variants",
    ],
)
