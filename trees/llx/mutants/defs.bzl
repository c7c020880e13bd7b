"""The two trees on which planted bugs are hunted."""

load("//check:defs.bzl", "mutant_test")

def bst_mutant(name, **kwargs):
    mutant_test(
        name = name,
        header = "docs/examples/unbalanced_bst.h",
        type = "example::UnbalancedBst",
        deps = ["//docs/examples:unbalanced_bst"],
        **kwargs
    )

def chromatic_mutant(name, **kwargs):
    mutant_test(
        name = name,
        header = "trees/llx/test_variants.h",
        type = "grove::detail::llx::WatchedChromaticTree",
        deps = ["//trees/llx:test_variants"],
        **kwargs
    )
