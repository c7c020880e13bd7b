"""The kinds of program that Grove builds."""

load("@grove_system//:defs.bzl", "ARCHITECTURE")
load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_test")
load("//tools/precompiled:defs.bzl", "precompiled_copts")

def in_grove(label):
    """`label` in this repository, whichever one calls the macro that names it."""
    return str(Label(label))

# For the `target_compatible_with` of a target that cannot run under the sanitizers.
NOT_UNDER_SANITIZERS = select({
    in_grove("//tools:asan"): [in_grove("//tools:incompatible")],
    in_grove("//tools:tsan"): [in_grove("//tools:incompatible")],
    "//conditions:default": [],
})

# The same for a test that starts no thread, in which ThreadSanitizer could find nothing.
SINGLE_THREADED = select({
    in_grove("//tools:tsan"): [in_grove("//tools:incompatible")],
    "//conditions:default": [],
})

# For the `copts` of code that must run on any processor of this architecture. That includes
# the libraries of check/, since the grader links them and is copied to other machines.
BASELINE_COPTS = {
    "aarch64": ["-march=armv8-a"],
    "x86_64": ["-march=x86-64"],
}.get(ARCHITECTURE, [])

# For the `copts` of code that is timed.
BENCHMARK_COPTS = select({
    in_grove("//tools:asan"): [],
    in_grove("//tools:tsan"): [],
    "//conditions:default": ["-O3"],
})

def test_copts(optimised):
    """The compiler options of a grove_test."""
    return ["-UNDEBUG", "-O1" if optimised else "-O0", "-U_FORTIFY_SOURCE"]

def grove_test(name, srcs = None, deps = [], copts = [], size = "medium", optimised = False, **kwargs):
    """A GoogleTest program with assertions on.

    Args:
      name: the target.
      srcs: its sources; by default `name`.cc.
      deps: libraries besides GoogleTest and GoogleMock.
      copts: further compiler options.
      size: Bazel's test size.
      optimised: True for a test of races or of generated code. The others would spend
        longer being optimised than they take to run.
      **kwargs: passed to cc_test.
    """
    header = "optimised" if optimised else "unoptimised"
    cc_test(
        name = name,
        srcs = srcs or [name + ".cc"],
        deps = deps + [in_grove("//tools:gtest_main"), in_grove("//tools/precompiled:" + header)],
        copts = test_copts(optimised) + precompiled_copts(header) + copts,
        size = size,
        linkstatic = kwargs.pop("linkstatic", True),
        **kwargs
    )

def grove_benchmark(name, copts = [], **kwargs):
    """A program that is timed: fully optimised and, outside the sanitizers, on jemalloc.

    Args:
      name: the target.
      copts: further compiler options.
      **kwargs: passed to cc_binary.
    """
    cc_binary(
        name = name,
        copts = BENCHMARK_COPTS + copts,
        malloc = in_grove("//tools:malloc"),
        **kwargs
    )
