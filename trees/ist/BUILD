load("@rules_cc//cc:defs.bzl", "cc_library")
load("//check:defs.bzl", "dictionary_test", "scheduled_test")
load("//tools:defs.bzl", "SINGLE_THREADED", "grove_test")
load("//trees:scenarios.bzl", "INSERT_BEFORE_A_POP", "UPDATE_IN_FLIGHT")

package(default_visibility = ["//:trees_and_above"])

cc_library(
    name = "interpolation_tree",
    hdrs = [
        "ideal.h",
        "inspector.h",
        "interpolation_search.h",
        "interpolation_tree.h",
        "nodes.h",
        "options.h",
        "range_query.h",
        "rebuild_costs.h",
        "rebuilder.h",
        "state.h",
        "update.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        "//core:bulk_load",
        "//core:cache_line",
        "//core:commit",
        "//core:dcss",
        "//core:dictionary",
        "//core:epoch",
        "//core:events",
        "//core:exceptions",
        "//core:find_many",
        "//core:generations",
        "//core:graphviz",
        "//core:inline_vector",
        "//core:inspection",
        "//core:journal",
        "//core:loan",
        "//core:mix",
        "//core:multicounter",
        "//core:navigation",
        "//core:node_pool",
        "//core:node_search",
        "//core:options",
        "//core:packed",
        "//core:per_thread",
        "//core:probe",
        "//core:queries",
        "//core:repairs",
        "//core:side",
        "//core:sweep",
        "//core:thread_index",
        "//grove:prefixed_headers",
    ],
)

dictionary_test(
    name = "interpolation_tree_test",
    copy_only = True,
    header = "trees/ist/interpolation_tree.h",
    progress = "lock-free",
    scenarios = [INSERT_BEFORE_A_POP],
    steps = 2000000,
    strict = "c++",
    tags = ["node-search"],
    type = "grove::InterpolationTree",
    deps = [":interpolation_tree"],
)

[
    dictionary_test(
        name = name,
        contract = contract,
        events = [
            "discard",
            "help",
            "overtaken",
            "prune",
            "rebuild",
            "reclaim",
            "scan-locked",
        ],
        header = "check/helpers/ist_variants.h",
        integers_only = True,
        keys = 16,
        progress = "lock-free",
        scenarios = [
            INSERT_BEFORE_A_POP,
            UPDATE_IN_FLIGHT,
        ],
        steps = steps,
        strict = "c++",
        type = "grove::detail::ist::" + type,
        deps = ["//check/helpers:ist_variants"],
    )
    for name, type, contract, steps in [
        ("tiny_tree_test", "TinyTree", True, 15000000),
        ("tiny_loner_tree_test", "TinyLonerTree", False, 5000000),
    ]
]

grove_test(
    name = "interpolation_test",
    target_compatible_with = SINGLE_THREADED,
    deps = [
        "//check/contract:faults",
        "//check/helpers:ist_variants",
        "//core:mix",
        "//core:multicounter",
    ],
)

scheduled_test(
    name = "rebuilding_test",
    deps = ["//check/helpers:ist_variants"],
)
