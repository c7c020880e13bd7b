load("@rules_cc//cc:defs.bzl", "cc_library")
load("//check:defs.bzl", "dictionary_test", "scheduled_test")
load("//tools:defs.bzl", "NOT_UNDER_SANITIZERS", "grove_test")
load("//trees:scenarios.bzl", "UPDATE_IN_FLIGHT")

package(default_visibility = ["//:trees_and_above"])

cc_library(
    name = "ca_tree",
    hdrs = [
        "adaptation.h",
        "bulk_update.h",
        "ca_tree.h",
        "empty_nodes.h",
        "held_bases.h",
        "indicator.h",
        "inspector.h",
        "options.h",
        "point_update.h",
        "range_query.h",
        "route_balancer.h",
        "routing.h",
        "rtm.h",
        "single_entry.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        "//core:backoff",
        "//core:bulk_load",
        "//core:cache_line",
        "//core:cancellation",
        "//core:commit",
        "//core:dictionary",
        "//core:epoch",
        "//core:events",
        "//core:exceptions",
        "//core:fence",
        "//core:generations",
        "//core:graphviz",
        "//core:inspection",
        "//core:journal",
        "//core:moves_in",
        "//core:navigation",
        "//core:node_pool",
        "//core:options",
        "//core:per_thread",
        "//core:probe",
        "//core:rw_lock",
        "//core:seq_lock",
        "//core:sequential",
        "//core:side",
        "//core:sweep",
        "//core:ttas_lock",
        "//core:update_pass",
        "//grove:prefixed_headers",
        "//uc:avl_tree",
    ],
)

cc_library(
    name = "ca_bplus_tree",
    hdrs = ["ca_bplus_tree.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":ca_tree",
        "//grove:prefixed_headers",
        "//uc:bplus_tree",
    ],
)

ADAPTS = [
    "base-join",
    "base-split",
    "reclaim",
    "retry",
]

GOES_LOCK_FREE = [
    "enter-lock-free",
    "leave-lock-free",
    "lock-free-update",
]

dictionary_test(
    name = "ca_tree_test",
    copy_only = True,
    header = "trees/catree/ca_tree.h",
    progress = "blocking",
    steps = 2000000,
    strict = "c++",
    type = "grove::CaTree",
    deps = [":ca_tree"],
)

[
    dictionary_test(
        name = name,
        contract = contract,
        events = events,
        header = "check/helpers/catree_variants.h",
        integers_only = True,
        progress = "blocking",
        scenarios = [UPDATE_IN_FLIGHT],
        steps = 6000000,
        strict = "c++",
        type = "grove::detail::catree::" + type,
        deps = ["//check/helpers:catree_variants"],
    )
    for name, type, contract, events in [
        ("plain_test", "NervousPlainTree", False, ADAPTS),
        (
            "optimistic_test",
            "NervousTree",
            False,
            ADAPTS + ["scan-locked"],
        ),
        (
            "lock_free_test",
            "NervousLockFreeTree",
            True,
            ADAPTS + GOES_LOCK_FREE,
        ),
        ("readers_writer_test", "NervousArrayTree", True, ADAPTS),
        ("fissile_test", "FissileTree", False, GOES_LOCK_FREE),
    ]
]

dictionary_test(
    name = "ca_bplus_tree_test",
    events = ADAPTS,
    header = "check/helpers/ca_bplus_variants.h",
    integers_only = True,
    progress = "blocking",
    steps = 2000000,
    strict = "c++",
    type = "grove::detail::catree::NervousBPlusTree",
    deps = ["//check/helpers:ca_bplus_variants"],
)

dictionary_test(
    name = "elided_test",
    events = ADAPTS,
    header = "check/helpers/catree_variants.h",
    progress = "blocking",
    steps = 6000000,
    strict = "c++",
    type = "grove::detail::catree::AbortingTree",
    deps = ["//check/helpers:catree_variants"],
)

# ThreadSanitizer does not know that a transaction orders accesses.
grove_test(
    name = "rtm_test",
    target_compatible_with = NOT_UNDER_SANITIZERS,
    deps = [":ca_tree"],
)

grove_test(
    name = "variants_test",
    deps = [
        "//check/contract:faults",
        "//check/helpers:catree_variants",
    ],
)

scheduled_test(
    name = "adaptation_test",
    deps = ["//check/helpers:catree_variants"],
)
