"""Precompiled headers, which save g++ from parsing the standard library again for each test."""

load("@grove_system//:defs.bzl", "IS_CLANG")
load("@rules_cc//cc:defs.bzl", "cc_library")

def _precompiled_files(ctx):
    header = ctx.actions.declare_file(ctx.attr.stem + ".h")
    ctx.actions.write(header, ctx.attr.text)
    compiled = ctx.actions.declare_file(ctx.attr.stem + ".h.gch")
    objects = ctx.attr.library[OutputGroupInfo].compilation_outputs.to_list()
    ctx.actions.symlink(output = compiled, target_file = objects[0])
    return [DefaultInfo(files = depset([header, compiled]))]

precompiled_files = rule(
    implementation = _precompiled_files,
    doc = "A header, and beside it the library's object file under the name that g++ looks for.",
    attrs = {"library": attr.label(), "stem": attr.string(), "text": attr.string()},
)

def precompiled_header(name, headers, copts):
    """A library whose header `name`.h includes some of the system's, and is compiled in advance.

    g++ uses the compiled form only for code with the same options, and otherwise reads the text.
    clang would stop with an error instead, so under clang the library is empty.

    Args:
      name: the library.
      headers: what to include, as in `#include <vector>`.
      copts: the compiler options of the code that will use it.
    """
    if IS_CLANG:
        cc_library(name = name)
        return
    text = "".join(["#include <%s>\n" % header for header in headers])
    native.genrule(name = name + ".source", outs = [name + ".cc"], cmd = "echo '%s' >$@" % text)

    # With this option the "object file" is the precompiled header. Bazel supplies all the others.
    cc_library(
        name = name + ".compiled",
        srcs = [name + ".cc"],
        copts = copts + ["-x", "c++-header"],
        tags = ["manual"],
    )
    precompiled_files(name = name + ".files", library = name + ".compiled", stem = name, text = text)
    cc_library(name = name, hdrs = [name + ".files"])

def precompiled_copts(name):
    """The compiler options that make a source begin with that header of this package."""
    return [] if IS_CLANG else ["-include", "tools/precompiled/%s.h" % name]
