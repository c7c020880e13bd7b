load("@rules_cc//cc:defs.bzl", "cc_library")
load("//check:defs.bzl", "dictionary_test", "scheduled_test")
load("//tools:defs.bzl", "SINGLE_THREADED", "grove_test")
load("//trees:scenarios.bzl", "INSERT_BEFORE_A_POP", "UPDATE_IN_FLIGHT")
load(":scenarios.bzl", "ELIMINATION_RACES", "REBALANCING_RACES")

package(default_visibility = ["//:trees_and_above"])

cc_library(
    name = "abtree",
    hdrs = [
        "abtree.h",
        "heap_storage.h",
        "leaf_writer.h",
        "locked_end.h",
        "nodes.h",
        "range_query.h",
        "rebalancer.h",
        "replacement.h",
        "slots.h",
        "tree_state.h",
    ],
    deps = [
        ":relaxed_abtree",
        "//core:append_entries",
        "//core:backoff",
        "//core:bulk_load",
        "//core:cache_line",
        "//core:commit",
        "//core:dictionary",
        "//core:epoch",
        "//core:events",
        "//core:exceptions",
        "//core:find_many",
        "//core:fingerprints",
        "//core:generations",
        "//core:inline_vector",
        "//core:inspection",
        "//core:journal",
        "//core:lanes",
        "//core:moves_in",
        "//core:navigation",
        "//core:node_pool",
        "//core:node_search",
        "//core:packed",
        "//core:probe",
        "//core:queries",
        "//core:repairs",
        "//core:seq_lock",
        "//core:side",
        "//core:sweep",
        "//core:update_pass",
    ],
)

# What does not depend on how threads synchronise. The lock-free ABtree uses it too.
cc_library(
    name = "relaxed_abtree",
    hdrs = [
        "branches.h",
        "inspector.h",
        "items.h",
        "reshaper.h",
        "sorted_keys.h",
    ],
    deps = [
        "//core:bulk_load",
        "//core:events",
        "//core:graphviz",
        "//core:inline_vector",
        "//core:inspection",
        "//core:key_hints",
        "//core:key_masks",
        "//core:node_search",
        "//core:packed",
        "//core:probe",
        "//core:string_hints",
    ],
)

cc_library(
    name = "elim_abtree",
    hdrs = ["elim_abtree.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":abtree",
        ":options",
        "//core:bulk_load",
        "//core:dictionary",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "occ_abtree",
    hdrs = ["occ_abtree.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":abtree",
        ":options",
        "//core:bulk_load",
        "//core:dictionary",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "options",
    hdrs = ["options.h"],
    visibility = ["//visibility:public"],
    deps = [
        "//core:mcs_lock",
        "//core:node_search",
        "//core:options",
        "//core:textbook_locks",
        "//core:ttas_lock",
        "//grove:prefixed_headers",
    ],
)

# With nodes of the default size, few scenarios get beyond the first leaf. The tiny trees below
# do the real work under the scheduler.
dictionary_test(
    name = "occ_abtree_test",
    copy_only = True,
    header = "trees/abtree/occ_abtree.h",
    keys = 48,
    progress = "blocking",
    steps = 5000000,
    strict = "c++",
    tags = ["node-search"],
    type = "grove::OccAbTree",
    deps = [":occ_abtree"],
)

dictionary_test(
    name = "elim_abtree_test",
    header = "trees/abtree/elim_abtree.h",
    integers_only = True,
    progress = "blocking",
    steps = 5000000,
    strict = "c++",
    type = "grove::ElimAbTree",
    deps = [":elim_abtree"],
)

dictionary_test(
    name = "paper_occ_abtree_test",
    header = "check/helpers/abtree_variants.h",
    integers_only = True,
    keys = 20,
    progress = "blocking",
    steps = 10000000,
    strict = "c++",
    type = "grove::detail::abtree::PaperOccAbTree",
    deps = ["//check/helpers:abtree_variants"],
)

RARE_PATHS = [
    "absorb",
    "distribute",
    "inner-split",
    "leaf-split",
    "merge",
    "reclaim",
    "retry",
    "scan-locked",
]

dictionary_test(
    name = "tiny_occ_abtree_test",
    contract = False,
    events = RARE_PATHS + ["scan-retry"],
    header = "check/helpers/abtree_variants.h",
    progress = "blocking",
    scenarios = REBALANCING_RACES,
    steps = 40000000,
    strict = "c++",
    type = "grove::detail::abtree::TinyOccAbTree",
    deps = ["//check/helpers:abtree_variants"],
)

dictionary_test(
    name = "tiny_elim_abtree_test",
    copy_only = True,
    events = RARE_PATHS + ["elimination"],
    header = "check/helpers/abtree_variants.h",
    progress = "blocking",
    scenarios = ELIMINATION_RACES + [
        INSERT_BEFORE_A_POP,
        UPDATE_IN_FLIGHT,
    ],
    steps = 40000000,
    strict = "c++",
    type = "grove::detail::abtree::TinyElimAbTree",
    deps = ["//check/helpers:abtree_variants"],
)

dictionary_test(
    name = "spelt_elim_abtree_test",
    contract = False,
    header = "check/helpers/abtree_variants.h",
    keys = 6,
    steps = 5000000,
    strict = "c++",
    type = "grove::detail::abtree::SpeltElimAbTree",
    deps = ["//check/helpers:abtree_variants"],
)

scheduled_test(
    name = "variants_test",
    deps = [
        ":abtree",
        "//check/helpers:abtree_variants",
        "//core:ttas_lock",
    ],
)

grove_test(
    name = "structure_test",
    target_compatible_with = SINGLE_THREADED,
    deps = [
        "//check/contract:faults",
        "//check/helpers:abtree_variants",
    ],
)
