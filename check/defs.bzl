"""Tests that run real code under the controlled scheduler. docs/checking.md is their manual."""

load("@grove_system//:defs.bzl", "IS_CLANG")
load("@rules_cc//cc:defs.bzl", "cc_test")
load("//check/contract:defs.bzl", "contract_test")
load("//tools:defs.bzl", "BASELINE_COPTS", "NOT_UNDER_SANITIZERS", "in_grove")
load("//tools/precompiled:defs.bzl", "precompiled_copts")
load(":rules.bzl", "mutated_sources", "sources", "text_file")

_GCC_COPTS = [
    "--param=tsan-instrument-func-entry-exit=0",
    "-Wno-tsan",
]

_CLANG_COPTS = [
    "-fno-sanitize-thread-func-entry-exit",
    # Clang would leave out the hook of some basic blocks, such as that of an endless loop.
    "-fsanitize-coverage=bb,no-prune,trace-pc",
    # A form of debugging information that GCC's libbacktrace reads, with the functions' full names.
    "-fdebug-default-version=4",
    "-fdebug-info-for-profiling",
]

# Makes each access to memory call a hook: see scheduler/hooks/entry_points.h.
SEAM_COPTS = ["-fsanitize=thread"] + (_CLANG_COPTS if IS_CLANG else _GCC_COPTS) + [
    # Lines and frames for reports.
    "-g1",
    # Short copies would otherwise be expanded after instrumentation, and go unseen.
    "-U_FORTIFY_SOURCE",
    "-fno-builtin-memcpy",
    "-fno-builtin-memmove",
    "-fno-builtin-memset",
]

# The compiler options of code that runs under the scheduler. It is the same code on every machine
# of an architecture, and has its assertions.
INSTRUMENTED_COPTS = SEAM_COPTS + ["-fsanitize-coverage=trace-pc"] + BASELINE_COPTS + [
    "-O1",
    "-UNDEBUG",
]

_MAIN = """\
#include "{header}"

#include "check/dictionary/adapter.h"

int main() {{
  namespace checker = grove::detail::checker;
  return checker::test_dictionary(
      checker::subject_of<{type}<std::int64_t, std::int64_t>>("{type}"),
      {{"{progress}", {{{lock_free}}}, {{{events}}}, {{{scenarios}}},
       {keys}, {steps}, {run_steps}, "{memory}", "{strict}", {sequential_first}}});
}}
"""

def _listed(strings):
    return [strings] if type(strings) == "string" else strings

def _in_workspace(path):
    """A file named without a folder is in the caller's package."""
    package = native.package_name()
    return path if "/" in path or not package else package + "/" + path.lstrip(":")

def _instrumented_test(name, srcs, deps, copts = [], data = [], tags = [], **kwargs):
    sources(name = name + ".sources", srcs = srcs, deps = deps, testonly = True, tags = ["manual"])
    cc_test(
        name = name,
        srcs = srcs,
        deps = deps + [in_grove("//tools/precompiled:instrumented")],
        copts = INSTRUMENTED_COPTS + precompiled_copts("instrumented") + copts,
        data = data + [name + ".sources"],
        tags = tags + ["scheduled"],
        size = kwargs.pop("size", "medium"),
        linkstatic = kwargs.pop("linkstatic", True),
        target_compatible_with = NOT_UNDER_SANITIZERS,
        **kwargs
    )

def _dictionary_main(
        name,
        header,
        type,
        progress = "",
        lock_free = [],
        events = [],
        scenarios = [],
        keys = 12,
        steps = 20000000,
        run_steps = 20000,
        memory = "c++",
        strict = "",
        sequential_first = False,
        **kwargs):
    """Writes `name`.cc, and returns the arguments that are not its own."""
    if progress not in ["", "lock-free", "blocking"]:
        fail('`progress` is "lock-free" or "blocking", not %r' % progress)
    if memory not in ["c++", "x86", "sequential"]:
        fail('`memory` is "c++", "x86" or "sequential", not %r' % memory)
    if strict not in ["", "c++", "x86"]:
        fail('`strict` is "c++" or "x86", not %r' % strict)
    if min(keys, steps, run_steps) < 1:
        fail("`keys`, `steps` and `run_steps` must be positive")
    text_file(
        name = name + ".main",
        out = name + ".cc",
        text = _MAIN.format(
            header = _in_workspace(header),
            type = type,
            progress = progress,
            lock_free = ", ".join([repr(each) for each in lock_free]),
            events = ", ".join([repr(each) for each in events]),
            scenarios = ", ".join([repr(each) for each in scenarios]),
            keys = keys,
            steps = steps,
            run_steps = run_steps,
            memory = memory,
            strict = strict,
            sequential_first = "true" if sequential_first else "false",
        ),
        testonly = True,
        tags = ["manual"],
    )
    return kwargs

def dictionary_test(name, header, type, deps, contract = True, integers_only = False, copy_only = False, **kwargs):
    """Checks a dictionary: a suite of `name`_contract and `name`_scheduled.

    Both use whichever operations of grove::NavigableDictionary the class has. Under the sanitizers only the first
    runs.

    Args:
      name: the suite.
      header: what to include: a path from the workspace's root, or a file of this package.
      type: a class template over key and value.
      deps: the libraries that supply the header.
      contract: False leaves out the contract suite, for a variant that differs only in options.
      integers_only: True keeps the contract suite to 64-bit signed keys and values.
      copy_only: True makes the contract suite throw from keys and values that have no move.
      **kwargs: those of any test, such as `tags` and `size`, and these for the scheduler:
        `progress`: "lock-free" if a stopped thread may never hold up another, or "blocking" if it
        must be seen to. By default either passes.
        `lock_free`: operations of a blocking class that no stopped thread may hold up.
        `events`: names from core/events.h of what must happen among concurrent threads.
        `scenarios`: to try besides the generated ones, as "insert(1,1) [erase(1) | find(1)]".
        `keys`: how many different keys a generated scenario may use.
        `steps`: the budget of the whole test.
        `run_steps`: how many steps the threads of one run may take before that is a livelock.
        `memory`: the memory model, which is "c++", "x86" or "sequential".
        `strict`: "x86" or "c++" demands, under that model, that an operation which has returned is
        before every one that is called afterwards: see docs/weak-memory.md.
    """
    scheduled = name + "_scheduled"
    common = _dictionary_main(scheduled, header, type, **kwargs)
    checker = in_grove("//check/dictionary")
    _instrumented_test(scheduled, [scheduled + ".cc"], deps + [checker], **common)
    if contract:
        contract_test(
            name = name + "_contract",
            header = _in_workspace(header),
            type = type,
            deps = deps,
            integers_only = integers_only,
            copy_only = copy_only,
            **common
        )

    native.test_suite(
        name = name,
        tests = [scheduled] + ([name + "_contract"] if contract else []),
        tags = [tag for tag in common.get("tags", []) if tag == "manual"],
    )

def scheduled_test(name, srcs = None, deps = [], **kwargs):
    """A GoogleTest program that may call grove::check::explore().

    Args:
      name: the target.
      srcs: its sources, which are instrumented with all they include; by default `name`.cc.
      deps: libraries besides GoogleTest and //check:explore.
      **kwargs: passed to cc_test.
    """
    deps = deps + [in_grove("//check:explore"), in_grove("//tools:gtest_main")]
    _instrumented_test(name, srcs or [name + ".cc"], deps, **kwargs)

def mutant_test(name, file, before, after, expect, test = {}, **kwargs):
    """Plants a bug in a copy of a header, and passes if the scheduler finds it.

    Args:
      name: the target.
      file: the header to change, named like `header`.
      before: text that is in it exactly once, or else the build fails; or a list of such.
      after: what replaces it; or a list as long.
      expect: the verdict, such as "not-linearizable": see check/verdict.h. Give a list for a bug
        that can show itself in several ways.
      test: the arguments of the test that should find it, which many mutants can share. Either
        `header`, `type`, `deps` and so on, as for `dictionary_test`, or `srcs` and `deps`, as for
        `scheduled_test`. The library with the bug must be header-only. Without a `memory`, a
        dictionary is tried in the sequential model first, and then in that of C++.
      **kwargs: more such arguments, which take precedence.
    """
    if len(_listed(before)) != len(_listed(after)):
        fail("`before` and `after` must be equally long")
    kwargs = dict(test, **kwargs)
    deps = kwargs.pop("deps", [])
    srcs = kwargs.pop("srcs", None)
    if srcs:
        deps = deps + [in_grove("//check:explore"), in_grove("//tools:gtest_main")]
    else:
        kwargs = _dictionary_main(name, sequential_first = "memory" not in kwargs, **kwargs)
        srcs = [name + ".cc"]
        deps = deps + [in_grove("//check/dictionary")]
    mutated_sources(
        name = name + ".mutant",
        file = _in_workspace(file),
        before = _listed(before),
        after = _listed(after),
        srcs = srcs,
        deps = deps,
        testonly = True,
        tags = ["manual"],
    )

    # A planted bug often leaves a variable unused.
    copts = ["-w"] + kwargs.pop("copts", [])
    env = {"GROVE_EXPECT": " or ".join(_listed(expect))}
    _instrumented_test(name, [name + ".mutant"], deps, copts, env = env, **kwargs)
