# One precompiled header for each set of options that tests are compiled with.

load("@grove_system//:defs.bzl", "ARCHITECTURE")
load("//check:defs.bzl", "INSTRUMENTED_COPTS")
load("//tools:defs.bzl", "test_copts")
load(":defs.bzl", "precompiled_header")

package(default_visibility = ["//visibility:public"])

STANDARD = [
    "algorithm",
    "array",
    "atomic",
    "bit",
    "chrono",
    "cmath",
    "deque",
    "functional",
    "map",
    "memory",
    "mutex",
    "optional",
    "ranges",
    "set",
    "span",
    "sstream",
    "string",
    "thread",
    "variant",
    "vector",
]

VECTORS = ["immintrin.h"] if ARCHITECTURE == "x86_64" else []

precompiled_header(
    name = "unoptimised",
    copts = test_copts(optimised = False),
    headers = STANDARD + VECTORS + [
        "filesystem",
        "random",
        "gmock/gmock.h",
    ],
)

precompiled_header(
    name = "optimised",
    copts = test_copts(optimised = True),
    headers = STANDARD + VECTORS,
)

precompiled_header(
    name = "instrumented",
    copts = INSTRUMENTED_COPTS,
    headers = STANDARD,
)
