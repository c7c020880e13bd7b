load("@rules_cc//cc:defs.bzl", "cc_library")
load("//experiments:defs.bzl", "NO_AVX512")
load("//tools:defs.bzl", "NOT_UNDER_SANITIZERS", "grove_test")

package(default_visibility = ["//experiments:__subpackages__"])

# For code that runs at each access of the simulated program.
HOT_COPTS = NO_AVX512 + [
    "-fno-stack-protector",
    "-fomit-frame-pointer",
]

cc_library(
    name = "parameters",
    hdrs = ["parameters.h"],
    deps = ["//core:cache_line"],
)

cc_library(
    name = "prelude",
    hdrs = ["prelude.h"],
)

cc_library(
    name = "model",
    srcs = [
        "heap.cc",
        "memory.cc",
        "multicore.cc",
    ],
    hdrs = [
        "branches.h",
        "cache.h",
        "dependences.h",
        "heap.h",
        "memory.h",
        "multicore.h",
    ],
    copts = HOT_COPTS,
    deps = [
        ":parameters",
        "//check/scheduler:seam",
        "//core:cache_line",
        "//core:mix",
    ],
)

WRAPPED = [
    "__cxa_guard_abort",
    "__cxa_guard_acquire",
    "__cxa_guard_release",
    "memcpy",
    "memmove",
    "memset",
    "pthread_mutex_lock",
    "pthread_mutex_unlock",
]

# It takes the place of the sanitizer's runtime and of the allocator in whatever links it.
cc_library(
    name = "hooks",
    srcs = [
        "hooks.cc",
        "medium.cc",
    ],
    hdrs = ["hooks.h"],
    copts = HOT_COPTS,
    linkopts = ["-Wl,--wrap=" + symbol for symbol in WRAPPED],
    deps = [
        ":model",
        "//check/scheduler:seam",
        "//persistent:file",
    ],
    alwayslink = True,
)

grove_test(
    name = "model_test",
    target_compatible_with = NOT_UNDER_SANITIZERS,
    deps = [":model"],
)
