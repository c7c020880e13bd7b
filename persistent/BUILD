load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library")
load("@rules_shell//shell:sh_test.bzl", "sh_test")
load("//check:defs.bzl", "dictionary_test", "scheduled_test")
load("//check/contract:defs.bzl", "contract_test")
load("//tools:defs.bzl", "NOT_UNDER_SANITIZERS", "grove_benchmark", "grove_test")

package(default_visibility = ["//:persistent_and_above"])

cc_library(
    name = "medium",
    hdrs = [
        "call_site.h",
        "medium.h",
        "pool_options.h",
    ],
)

cc_library(
    name = "format",
    srcs = ["header.cc"],
    hdrs = [
        "format.h",
        "header.h",
        "survey.h",
    ],
    deps = ["//trees/abtree:relaxed_abtree"],
)

cc_library(
    name = "file",
    srcs = [
        "descriptor.cc",
        "file.cc",
        "file_medium.cc",
        "locked_file.cc",
        "mapping.cc",
        "mapping.h",
        "new_file.cc",
        "packer.cc",
        "view.cc",
    ],
    hdrs = [
        "cache_flush.h",
        "descriptor.h",
        "file.h",
        "file_medium.h",
        "locked_file.h",
        "new_file.h",
        "packer.h",
        "view.h",
    ],
    deps = [
        ":format",
        ":medium",
        "//core:cache_line",
        "//core:cancellation",
        "//trees/abtree:relaxed_abtree",
    ],
)

cc_library(
    name = "compaction",
    srcs = ["compaction.cc"],
    hdrs = [
        "compaction.h",
        "stored_pool.h",
    ],
    deps = [
        ":file",
        ":format",
        ":medium",
    ],
)

exports_files([
    "header.cc",
    "pool.cc",
])

# All but pool.cc, which the crash explorer and the model compile themselves, to see its accesses.
cc_library(
    name = "headers",
    hdrs = [
        "durable_abtree.h",
        "durable_tree.h",
        "pool.h",
        "pool_storage.h",
        "scratch.h",
    ],
    deps = [
        ":file",
        ":format",
        ":medium",
        "//core:backoff",
        "//core:bulk_load",
        "//core:cache_line",
        "//core:cancellation",
        "//core:dictionary",
        "//core:events",
        "//core:mcs_lock",
        "//core:navigation",
        "//core:per_thread",
        "//core:textbook_locks",
        "//core:ttas_lock",
        "//trees/abtree",
        "//trees/abtree:options",
    ],
)

cc_library(
    name = "durable_abtree",
    srcs = ["pool.cc"],
    hdrs = ["durable_abtree.h"],
    visibility = ["//visibility:public"],
    deps = [
        ":headers",
        "//grove:prefixed_headers",
    ],
)

cc_library(
    name = "scratch",
    hdrs = ["scratch.h"],
    deps = [":durable_abtree"],
)

cc_binary(
    name = "pool",
    srcs = ["pool_tool.cc"],
    visibility = ["//visibility:public"],
    deps = [
        ":compaction",
        ":format",
        "//tools:fmt",
    ],
)

grove_benchmark(
    name = "pool_benchmark",
    srcs = ["pool_benchmark.cc"],
    deps = [
        ":scratch",
        "//core:mix",
        "//tools:benchmark",
    ],
)

contract_test(
    name = "durable_elim_abtree_test",
    header = "check/helpers/durable_variants.h",
    type = "grove::detail::pool::ScratchElimTree",
    deps = ["//check/helpers:durable_variants"],
)

contract_test(
    name = "durable_occ_abtree_test",
    header = "check/helpers/durable_variants.h",
    integers_only = True,
    type = "grove::detail::pool::ScratchPaperOccTree",
    deps = ["//check/helpers:durable_variants"],
)

grove_test(
    name = "pool_test",
    data = glob(["testdata/*"]),
    deps = [
        ":format",
        "//check/helpers:durable_variants",
        "//check/helpers:test_system",
        "//core:mix",
    ],
)

grove_test(
    name = "backup_test",
    data = glob(["testdata/*"]),
    deps = [
        ":compaction",
        "//check/helpers:durable_variants",
        "//check/helpers:test_system",
        "//core:mix",
    ],
)

grove_test(
    name = "process_test",
    deps = [
        ":file",
        "//check/helpers:durable_variants",
        "//check/helpers:test_system",
    ],
)

# The sanitizers take most of the address space for themselves.
grove_test(
    name = "address_space_test",
    target_compatible_with = NOT_UNDER_SANITIZERS,
    deps = [
        ":file",
        "//check/helpers:durable_variants",
        "//check/helpers:test_system",
    ],
)

grove_test(
    name = "kill_test",
    deps = [
        "//check/contract:threads",
        "//check/helpers:durable_variants",
        "//core:mix",
    ],
)

dictionary_test(
    name = "heap_elim_abtree_test",
    contract = False,
    events = [
        "elimination",
        "leaf-split",
        "merge",
        "reclaim",
    ],
    header = "check/helpers/test_medium.h",
    progress = "blocking",
    steps = 10000000,
    strict = "c++",
    type = "grove::detail::pool::HeapElimTree",
    deps = ["//check/helpers:test_medium"],
)

scheduled_test(
    name = "crash_test",
    deps = ["//check/helpers:crash_cases"],
)

sh_test(
    name = "pool_tool_test",
    size = "small",
    srcs = ["pool_tool_test.sh"],
    args = ["$(location :pool)"],
    data = [
        "testdata/format1.pool",
        ":pool",
    ],
)
