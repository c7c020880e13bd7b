# What several kinds of tree have in common.

load("//tools:defs.bzl", "NOT_UNDER_SANITIZERS", "SINGLE_THREADED", "grove_benchmark", "grove_test")

WITH_FIND_MANY = [
    "//core:mix",
    "//trees/abtree:elim_abtree",
    "//trees/abtree:occ_abtree",
    "//trees/ist:interpolation_tree",
    "//trees/llx:lock_free_abtree",
]

grove_test(
    name = "find_many_test",
    deps = WITH_FIND_MANY + ["//check/contract:threads"],
)

grove_benchmark(
    name = "find_many_benchmark",
    srcs = ["find_many_benchmark.cc"],
    deps = WITH_FIND_MANY + ["//tools:benchmark"],
)

grove_test(
    name = "pooled_trees_test",
    deps = [
        "//check/contract:faults",
        "//check/contract:threads",
        "//trees/catree:ca_tree",
        "//trees/ist:interpolation_tree",
        "//trees/llx:chromatic_tree",
        "//uc:locked_map",
        "//uc:path_copying_treap",
    ],
)

EVERY_KIND = [
    "//trees/abtree:elim_abtree",
    "//trees/catree:ca_tree",
    "//trees/ist:interpolation_tree",
    "//trees/llx:chromatic_tree",
    "//trees/llx:lock_free_abtree",
    "//uc:locked_map",
    "//uc:path_copying_treap",
]

grove_test(
    name = "lifetimes_test",
    deps = EVERY_KIND + [
        "//check/contract:threads",
        "//uc:combining_bplus_tree",
        "//uc:left_right_bplus_tree",
        "//uc:locked_bplus_tree",
        "//uc:stm_tree",
        "//uc:wait_free_bplus_tree",
    ],
)

grove_test(
    name = "growth_test",
    copts = ["-fsanitize-coverage=trace-pc"],
    optimised = True,
    target_compatible_with = NOT_UNDER_SANITIZERS,
    deps = EVERY_KIND + [
        "//check/contract:faults",
        "//trees/llx:relaxed_avl_tree",
        "//uc:locked_bplus_tree",
        "//uc:stm_tree",
    ],
)

grove_test(
    name = "store_buffer_test",
    optimised = True,
    target_compatible_with = NOT_UNDER_SANITIZERS,
    deps = [
        "//check/contract:threads",
        "//check/helpers:durable_variants",
        "//core:mix",
        "//trees/abtree:elim_abtree",
    ],
)

grove_test(
    name = "navigation_test",
    # The contract suite runs the same threads under ThreadSanitizer.
    target_compatible_with = SINGLE_THREADED,
    deps = [
        "//check/contract:faults",
        "//check/contract:threads",
        "//grove",
    ],
)

[
    grove_test(
        name = name,
        # The contract suite runs the same threads under ThreadSanitizer.
        target_compatible_with = SINGLE_THREADED,
        deps = [
            "//check/contract:threads",
            "//grove",
        ],
    )
    for name in [
        "long_queries_test",
        "moved_values_test",
    ]
]
