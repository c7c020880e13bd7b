"""The contract suite as a rule."""

load("//tools:defs.bzl", "grove_test", "in_grove")

_SOURCE = """\
#include "{header}"

#include "check/contract/adapter.h"

std::vector<grove::detail::contract::Instantiation> grove::detail::contract::instantiations() {{
  return instantiations_of<::{type}, {integers_only}, {failing}>();
}}
"""

def _source_impl(ctx):
    ctx.actions.write(ctx.outputs.out, ctx.attr.text)

_source = rule(
    implementation = _source_impl,
    attrs = {"out": attr.output(), "text": attr.string()},
)

def contract_test(name, header, type, deps, concurrent = True, integers_only = False, copy_only = False, **kwargs):
    """Checks a dictionary against the promises of grove::Dictionary, on the operations that it has.

    Args:
      name: the test.
      header: the class's header, as an `#include` would name it.
      type: a class template over key, value and, optionally, order.
      deps: the libraries that provide the header.
      concurrent: False for a class that is meant for one thread.
      integers_only: True to use 64-bit signed keys and values and no others.
      copy_only: True to take the move away from the keys and values whose copies are made to
        throw. An update then fails the test if it moves its result after taking effect.
      **kwargs: passed to cc_test.
    """
    _source(
        name = name + "_source",
        out = name + "_instantiations.cc",
        text = _SOURCE.format(
            header = header,
            type = type.lstrip(":"),
            integers_only = "true" if integers_only else "false",
            failing = "CopyOnly" if copy_only else "Fragile",
        ),
        testonly = True,
    )
    sequential = [in_grove("//check/contract:sequential_tests")]
    if concurrent:
        # ThreadSanitizer has nothing to find on one thread, and takes long to find it.
        suites = [in_grove("//check/contract:concurrent_tests")] + select({
            in_grove("//tools:tsan"): [],
            "//conditions:default": sequential,
        })
    else:
        suites = sequential
    grove_test(
        name = name,
        srcs = [name + "_instantiations.cc"],
        deps = deps + [in_grove("//check/contract:adapter")] + suites,
        optimised = True,
        **kwargs
    )
