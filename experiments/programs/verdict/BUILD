# All of //experiments:verdict but the structures.

load("@rules_cc//cc:defs.bzl", "cc_library")
load("//experiments:defs.bzl", "UNTIMED_COPTS")
load("//tools:defs.bzl", "SINGLE_THREADED", "grove_test")
load(":lines.bzl", "line_counts")

line_counts(
    name = "line_counts",
    out = "lines.cc",
    libraries = {
        "//core:distributed_rw_lock": "rw-btree",
        "//trees/abtree": "occ-abtree elim-abtree",
        "//trees/catree:ca_tree": "catree-btree",
        "//trees/llx:lock_free_abtree": "lf-abtree",
        "//uc:combining": "combining-btree",
        "//uc:left_right": "left-right-btree",
        "//uc:locked": "locked locked-btree rw-btree",
        "//uc:path_copying": "copying-btree",
        "//uc:transactional": "stm-tree",
        "//uc:wait_free": "wait-free-btree",
    },
)

cc_library(
    name = "contest",
    srcs = [
        "contest.cc",
        "lines.cc",
        "page.cc",
    ],
    hdrs = [
        "contest.h",
        "page.h",
    ],
    copts = UNTIMED_COPTS,
    deps = ["//experiments/programs/report"],
)

cc_library(
    name = "main",
    srcs = ["main.cc"],
    copts = UNTIMED_COPTS,
    visibility = ["//experiments:__pkg__"],
    deps = [
        ":contest",
        "//experiments:command_line",
        "//experiments:console",
        "//experiments/measurement/jobs:runner",
        "//experiments/workload/files:text",
    ],
)

grove_test(
    name = "contest_test",
    copts = UNTIMED_COPTS,
    target_compatible_with = SINGLE_THREADED,
    deps = [":contest"],
)
