# The registry. One line here adds a structure to every experiment.

load("//tools:defs.bzl", "NOT_UNDER_SANITIZERS")
load(":registry.bzl", "CONSTRUCTION", "HANDCRAFTED", "SEQUENTIAL", "registering_library", "registry", "structure")

registry(
    name = "structures",
    structures = [
    ],
    visibility = ["//experiments:__subpackages__"],
    deps = [
        ":abseil",
        ":libcds",
        ":onetbb",
    ],
)

registering_library(
    name = "abseil",
    srcs = [
        "abseil.cc",
    ],
    deps = ["//tools:absl_btree"],
)

registering_library(
    name = "libcds",
    srcs = ["libcds.cc"],
    deps = ["//tools:libcds"],
)

registering_library(
    name = "onetbb",
    srcs = [
        "onetbb.cc",
    ],
    deps = ["//tools:tbb"],
)
