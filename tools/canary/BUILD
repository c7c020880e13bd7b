# Each canary commits the faults that its sanitizer exists to find, and passes only if they are
# found. A sanitizer run that silently lost its flags therefore fails.

load("//tools:defs.bzl", "grove_test")

[
    grove_test(
        name = sanitizer + "_test",
        optimised = True,
        target_compatible_with = select({
            "//tools:" + sanitizer: [],
            "//conditions:default": ["//tools:incompatible"],
        }),
    )
    for sanitizer in [
        "asan",
        "tsan",
    ]
]
