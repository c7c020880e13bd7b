load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library")
load("@rules_shell//shell:sh_test.bzl", "sh_test")
load("//tools:defs.bzl", "SINGLE_THREADED", "grove_test")

package(
    default_testonly = True,
    default_visibility = ["//visibility:public"],
)

cc_library(
    name = "faults",
    srcs = ["faults.cc"],
    hdrs = ["faults.h"],
    deps = ["//core:huge_page"],
    alwayslink = True,
)

cc_library(
    name = "threads",
    hdrs = ["threads.h"],
    deps = ["//tools:pthread"],
)

cc_library(
    name = "adapter",
    hdrs = [
        "adapter.h",
        "codings.h",
        "subject.h",
    ],
    deps = [
        ":faults",
        "//check:history",
        "//core:dictionary",
        "//core:inspection",
    ],
)

cc_library(
    name = "fixture",
    srcs = ["model.cc"],
    hdrs = [
        "fixture.h",
        "model.h",
    ],
    deps = [
        ":adapter",
        "//check:linearizability",
        "//tools:gtest",
    ],
)

[
    cc_library(
        name = suite,
        srcs = [suite + ".cc"],
        deps = [
            ":faults",
            ":fixture",
            ":threads",
        ],
        alwayslink = True,
    )
    for suite in [
        "concurrent_tests",
        "sequential_tests",
    ]
]

cc_binary(
    name = "flawed_suite",
    srcs = ["flawed_dictionaries.cc"],
    deps = [
        ":adapter",
        ":concurrent_tests",
        ":sequential_tests",
        "//core:dictionary",
        "//tools:gtest_main",
    ],
)

sh_test(
    name = "bites_test",
    size = "small",
    srcs = ["bites_test.sh"],
    args = ["$(location :flawed_suite)"],
    data = [":flawed_suite"],
)

grove_test(
    name = "inspection_test",
    target_compatible_with = SINGLE_THREADED,
    deps = [
        "//trees/abtree:elim_abtree",
        "//trees/catree:ca_tree",
        "//trees/llx:chromatic_tree",
        "//trees/llx:lock_free_abtree",
        "//uc:locked_map",
        "//uc:path_copying_treap",
    ],
)
