# What the tests of the library share: structures with tiny nodes and other options that reach rare
# paths at once, unfair schedules, and stand-ins for the operating system.

load("@rules_cc//cc:defs.bzl", "cc_library")
load("//check:defs.bzl", "INSTRUMENTED_COPTS")
load("//tools:defs.bzl", "NOT_UNDER_SANITIZERS")

package(
    default_testonly = True,
    default_visibility = ["//:internal"],
)

INTERCEPTED = [
    "flock",
    "fsync",
    "mmap",
    "msync",
    "open",
    "rename",
    "renameat2",
    "syncfs",
]

cc_library(
    name = "abtree_variants",
    hdrs = ["abtree_variants.h"],
    deps = [
        "//trees/abtree:elim_abtree",
        "//trees/abtree:occ_abtree",
        "//trees/abtree:options",
    ],
)

cc_library(
    name = "adversary",
    hdrs = ["adversary.h"],
    deps = ["//check:explore"],
)

cc_library(
    name = "bplus_variants",
    hdrs = ["bplus_variants.h"],
    deps = [
        "//uc:bplus_tree",
        "//uc:locked_bplus_tree",
        "//uc:path_copying_bplus_tree",
    ],
)

cc_library(
    name = "ca_bplus_variants",
    hdrs = ["ca_bplus_variants.h"],
    deps = [
        ":bplus_variants",
        ":catree_variants",
        "//trees/catree:ca_bplus_tree",
    ],
)

cc_library(
    name = "catree_variants",
    hdrs = ["catree_variants.h"],
    deps = [
        "//docs/examples:sorted_array",
        "//trees/catree:ca_tree",
    ],
)

cc_library(
    name = "construction_variants",
    hdrs = ["construction_variants.h"],
    deps = [
        "//uc:combining_bplus_tree",
        "//uc:left_right_bplus_tree",
        "//uc:stm_tree",
        "//uc:wait_free_bplus_tree",
    ],
)

# With instrumented copies of all the code that writes to a pool.
cc_library(
    name = "crash_cases",
    testonly = False,  # The claims explore these crashes too.
    srcs = [
        "crash_cases.cc",
        "durable_variants.h",
        "//persistent:header.cc",
        "//persistent:pool.cc",
    ],
    hdrs = ["crash_cases.h"],
    copts = INSTRUMENTED_COPTS,
    deps = [
        "//check/crash:explorer",
        "//persistent:headers",
    ],
    alwayslink = True,
)

cc_library(
    name = "durable_variants",
    hdrs = ["durable_variants.h"],
    deps = ["//persistent:scratch"],
)

cc_library(
    name = "ist_variants",
    hdrs = ["ist_variants.h"],
    deps = ["//trees/ist:interpolation_tree"],
)

cc_library(
    name = "llx_variants",
    hdrs = ["llx_variants.h"],
    deps = [
        "//trees/llx:chromatic_tree",
        "//trees/llx:lock_free_abtree",
        "//trees/llx:relaxed_avl_tree",
    ],
)

cc_library(
    name = "test_medium",
    srcs = [
        "durable_variants.h",
        "//persistent:pool.cc",
    ],
    hdrs = ["test_medium.h"],
    copts = INSTRUMENTED_COPTS,
    target_compatible_with = NOT_UNDER_SANITIZERS,
    deps = ["//persistent:headers"],
    alwayslink = True,
)

cc_library(
    name = "test_system",
    srcs = ["test_system.cc"],
    hdrs = ["test_system.h"],
    copts = [
        "-O0",
        "-U_FORTIFY_SOURCE",
    ],
    linkopts = ["-Wl,--wrap=" + call for call in INTERCEPTED],
    deps = ["//tools:gtest_main"],
    alwayslink = True,
)

cc_library(
    name = "treap_variants",
    hdrs = ["treap_variants.h"],
    deps = [
        "//core:options",
        "//uc:path_copying_treap",
    ],
)
