load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library")
load("@rules_shell//shell:sh_test.bzl", "sh_test")
load("//check:defs.bzl", "dictionary_test")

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
    visibility = ["//trees/catree:__pkg__"],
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
