"""The macro that makes a folder a lab. README.md in this folder is its manual."""

load("@rules_cc//cc:defs.bzl", "cc_library", "cc_test")
load("@rules_shell//shell:sh_test.bzl", "sh_test")
load("//check:defs.bzl", "INSTRUMENTED_COPTS")
load("//tools:defs.bzl", "NOT_UNDER_SANITIZERS")
load(":kit.bzl", "kit")

_STAGES = ["sequential", "scheduled", "progress", "memory"]

# Reading an empty optional, or past the end of a vector, ends the run even if no harm comes of it.
_ANSWER_COPTS = INSTRUMENTED_COPTS + ["-D_GLIBCXX_ASSERTIONS"]

_COMMON = {
    "features": ["-supports_pic"],
    "target_compatible_with": NOT_UNDER_SANITIZERS,
}

def _answer_test(name, answer, header, sources, size, tags):
    check = "//lectures/harness:check_includes.sh"

    # The empty header makes the compiler wait for the check.
    native.genrule(
        name = name + ".includes",
        srcs = [answer],
        outs = [name + ".includes.h"],
        cmd = "$(location %s) $< %s/%s && touch $@" % (check, native.package_name(), header),
        tools = [check],
        tags = ["manual"],
    )
    cc_test(
        name = name,
        srcs = [answer, name + ".includes.h"],
        copts = _ANSWER_COPTS,
        data = [answer] + sources,
        deps = [":tests"],
        size = size,
        tags = tags + ["scheduled"],
        **_COMMON
    )

def lab(name, points, helpers = []):
    """Defines `:lab`, `:kit` for the grader, and if answers/ is there `:solution` and `:proof`.

    Args:
      name: the stem of the header that is given and of the .cc file that the student writes.
      points: for the stages sequential, scheduled, progress and memory.
      helpers: further headers and sources of tests.cc.
    """
    if len(points) != len(_STAGES):
        fail("`points` has one number for each of: " + ", ".join(_STAGES))
    header = name + ".h"
    skeleton = name + ".cc"
    solution = "answers/" + skeleton
    sources = [header, "tests.cc", "//lectures/harness:support.h"] + helpers

    # Compiled once, and linked with every answer.
    cc_library(
        name = "tests",
        srcs = ["tests.cc"] + helpers,
        hdrs = [header],
        copts = INSTRUMENTED_COPTS,
        deps = ["//lectures/harness"],
        linkstatic = True,
        alwayslink = True,
        **_COMMON
    )

    # At any other size, Bazel follows a student's pass with a complaint that the test was too quick.
    _answer_test("lab", skeleton, header, sources, size = "small", tags = ["manual"])
    kit(
        name = "kit",
        copts = ["-std=c++20"] + _ANSWER_COPTS,
        points = {stage: str(each) for stage, each in zip(_STAGES, points)},
        sources = sources,
        stem = name,
        tests = ":tests",
        visibility = ["//lectures:__subpackages__"],
        **_COMMON
    )
    if not native.glob([solution], allow_empty = True):
        return  # A student's copy.

    native.exports_files([solution], visibility = ["//lectures:__pkg__"])
    _answer_test("solution", solution, header, sources, size = "medium", tags = [])
    files = [":kit", skeleton, solution, "answers/wrong_answers.txt"]

    sh_test(
        name = "proof",
        srcs = ["//lectures/harness:prove.sh"],
        args = ["$(rootpath %s)" % file for file in files],
        data = files,
        size = "medium",
        tags = ["manual"],
        **_COMMON
    )
