load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library")
load("@rules_shell//shell:sh_test.bzl", "sh_test")
load("//check:defs.bzl", "dictionary_test")
load("//check:rules.bzl", "sources")
load("//tools:defs.bzl", "NOT_UNDER_SANITIZERS")

cc_library(
    name = "stack",
    hdrs = ["stack.h"],
    visibility = ["//uc:__subpackages__"],
    deps = ["//uc:draft"],
)

cc_library(
    name = "unbalanced_bst",
    hdrs = ["unbalanced_bst.h"],
    visibility = ["//trees/llx:__subpackages__"],
    deps = [
        "//core:dictionary",
        "//trees/llx:down_tree",
    ],
)

dictionary_test(
    name = "unbalanced_bst_test",
    header = "docs/examples/unbalanced_bst.h",
    integers_only = True,
    progress = "lock-free",
    steps = 3000000,
    type = "example::UnbalancedBst",
    deps = [":unbalanced_bst"],
)

cc_library(
    name = "sorted_array",
    hdrs = ["sorted_array.h"],
    visibility = [
        "//check/helpers:__pkg__",
        "//trees/catree:__pkg__",
    ],
    deps = [
        "//core:dictionary",
        "//core:inspection",
        "//core:queries",
        "//core:sweep",
        "//trees/catree:ca_tree",
    ],
)

cc_binary(
    name = "quick_start",
    srcs = ["quick_start.cc"],
    deps = ["//trees/abtree:elim_abtree"],
)

sh_test(
    name = "quick_start_test",
    size = "small",
    srcs = ["quick_start_test.sh"],
    args = ["$(location :quick_start)"],
    data = [
        "quick_start.cc",
        ":quick_start",
        "//:README.md",
    ],
)

cc_library(
    name = "transactional_queue",
    hdrs = ["transactional_queue.h"],
    visibility = ["//uc:__subpackages__"],
    deps = ["//uc:transaction"],
)

cc_binary(
    name = "word_count",
    srcs = ["word_count.cc"],
    deps = ["//trees/abtree:elim_abtree"],
)

cc_binary(
    name = "timer_queue",
    srcs = ["timer_queue.cc"],
    deps = ["//trees/abtree:occ_abtree"],
)

# Bazel 4 has no rules_shell to load it from.
# buildifier: disable=native-sh-test
sh_test(
    name = "programs_test",
    size = "small",
    srcs = ["programs_test.sh"],
    args = [
        "$(location :word_count)",
        "$(location :timer_queue)",
    ],
    data = [
        ":timer_queue",
        ":word_count",
    ],
    target_compatible_with = NOT_UNDER_SANITIZERS,
)

sources(
    name = "library_headers",
    testonly = True,
    deps = [
        "//grove",
        "//persistent:durable_abtree",
        "//trees/rivals:dgt_tree",
        "//trees/rivals:natarajan_tree",
        "//trees/rivals:olc_art",
    ],
)

sh_test(
    name = "comments_test",
    srcs = ["comments_test.sh"],
    data = [":library_headers"],
    target_compatible_with = NOT_UNDER_SANITIZERS,
)
