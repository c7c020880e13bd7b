load("@rules_cc//cc:defs.bzl", "cc_library")
load("//check/contract:defs.bzl", "contract_test")
load("//tools:defs.bzl", "grove_test")

package(default_visibility = ["//:internal"])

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
        "//core:dictionary",
        "//core:side",
    ],
)

cc_library(
    name = "down_tree",
    hdrs = [
        "down_tree.h",
        "preconditions.h",
        "tree_node.h",
        "tree_query.h",
        "tree_update.h",
        "trunk.h",
    ],
    visibility = ["//visibility:public"],
    deps = [
        "//core:cache_line",
        "//core:epoch",
        "//core:events",
        "//core:inline_vector",
        "//core:llx_scx",
        "//core:options",
    ],
)

cc_library(
    name = "leaf_sweep",
    hdrs = ["leaf_sweep.h"],
    deps = [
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
        ":repairs",
        "//core:cache_line",
        "//core:dictionary",
        "//core:events",
        "//core:inline_vector",
        "//core:inspection",
        "//core:node_search",
        "//core:packed",
        "//core:queries",
        "//core:sweep",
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
        "//core:dictionary",
        "//core:side",
    ],
)

cc_library(
    name = "relaxed_bst",
    hdrs = [
        "binary_inspector.h",
        "binary_nodes.h",
        "relaxed_bst.h",
    ],
    deps = [
        ":down_tree",
        ":leaf_sweep",
        ":repairs",
        "//core:dictionary",
        "//core:events",
        "//core:graphviz",
        "//core:inspection",
        "//core:queries",
        "//core:side",
        "//core:sweep",
    ],
)

cc_library(
    name = "repairs",
    hdrs = ["repairs.h"],
)

cc_library(
    name = "test_variants",
    testonly = True,
    hdrs = ["test_variants.h"],
    deps = [
        ":chromatic_tree",
        ":lock_free_abtree",
        ":relaxed_avl_tree",
    ],
)

contract_test(
    name = "chromatic_tree_test",
    header = "trees/llx/chromatic_tree.h",
    type = "grove::ChromaticTree",
    deps = [":chromatic_tree"],
)

contract_test(
    name = "relaxed_avl_tree_test",
    header = "trees/llx/relaxed_avl_tree.h",
    integers_only = True,
    type = "grove::RelaxedAvlTree",
    deps = [":relaxed_avl_tree"],
)

contract_test(
    name = "lock_free_abtree_test",
    header = "trees/llx/lock_free_abtree.h",
    type = "grove::LockFreeAbTree",
    deps = [":lock_free_abtree"],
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
    deps = [
        ":test_variants",
        "//core:side",
    ],
)

grove_test(
    name = "balance_test",
    deps = [
        ":test_variants",
        "//check/contract:threads",
    ],
)
