"""Compiler options that the packages of experiments/ share."""

load("@grove_system//:defs.bzl", "ARCHITECTURE")
load("//check:defs.bzl", "SEAM_COPTS")
load("//tools:defs.bzl", "BENCHMARK_COPTS")

# Valgrind cannot run AVX-512, and the model cannot see its masked loads. So only the trees that
# search with vectors are compiled with it, and only to be timed.
NO_AVX512 = ["-mno-avx512f"] if ARCHITECTURE == "x86_64" else []

# For code that runs while the clock does.
TIMED_COPTS = BENCHMARK_COPTS + NO_AVX512

# For code whose speed is of no account, and which takes twice as long to compile when optimised.
UNTIMED_COPTS = ["-O0", "-U_FORTIFY_SOURCE"] + NO_AVX512

# For code that runs on the multicore model, which needs //experiments/measurement/model:prelude.
SIMULATED_COPTS = SEAM_COPTS + NO_AVX512 + [
    "-fsanitize-coverage=trace-pc",
    "-include",
    "experiments/measurement/model/prelude.h",
]
