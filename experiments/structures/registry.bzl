"""Turns a table of structures into a library that registers them all."""

load("@grove_system//:defs.bzl", "HAS_LIBCDS")
load("@rules_cc//cc:defs.bzl", "cc_library")
load("//experiments:defs.bzl", "SIMULATED_COPTS", "TIMED_COPTS")
load("//tools:defs.bzl", "BENCHMARK_COPTS", "NOT_UNDER_SANITIZERS")

_SOURCE = """\
#include "experiments/measurement/engine/subject_of.h"
#include "experiments/structures/options.h"
#include "{header}"

namespace grove::detail::experiments {{
const Registration kEntries[] = {{
{entries}}};
}}
"""

_ENTRY = """\
    Registration(describe<grove::{type}>(
        "{name}", Kind::{kind}, R"({summary})", Runs::{runs}, {simulated})),
"""

# The same type, in a namespace in which `Key` means something else.
_STRING_TWIN = """\
#include "experiments/measurement/engine/string_keys.h"
#include "{header}"

namespace grove::detail::experiments::strings {{
using Key = std::string;
static const StringRegistration kTwin("{name}", create_for_strings<grove::{type}>);
}}
"""

# The values of `Kind` in engine/structure.h.
CONSTRUCTION = "kConstruction"
HANDCRAFTED = "kHandcrafted"
RIVAL = "kRival"
SEQUENTIAL = "kSequential"

def _header_of(library):
    return library.lstrip("/").replace(":", "/") + ".h"

def structure(name, kind, library, type, summary, by_default = True, vectors = False, simulated = True, strings = False):
    """One line of the table.

    Args:
      name: what `--structures` calls it.
      kind: CONSTRUCTION, HANDCRAFTED, RIVAL or SEQUENTIAL.
      library: its target, whose folder and name are also those of its header.
      type: its C++ type in namespace grove, in terms of `Key` and `Value`.
      summary: a few words for `--list` and the report.
      by_default: whether it runs when no structure is named.
      vectors: whether it is timed with AVX-512 where there is any. Valgrind then cannot run it.
      simulated: whether the multicore model can run it.
      strings: whether it is also compiled with string keys.

    Returns:
      An element for the `structures` of `registry`.
    """
    return struct(
        name = name,
        library = library,
        by_default = by_default,
        vectors = vectors,
        simulated = simulated,
        string_twin = _STRING_TWIN.format(header = _header_of(library), name = name, type = type) if strings else "",
        entry = _ENTRY.format(
            type = type,
            name = name,
            kind = kind,
            summary = summary,
            runs = "kByDefault" if by_default else "kOnRequest",
            simulated = "true" if simulated else "false",
        ),
    )

def _source_impl(ctx):
    ctx.actions.write(ctx.outputs.out, ctx.attr.text)

_source = rule(_source_impl, attrs = {"out": attr.output(), "text": attr.string()})

def registering_library(name, srcs, deps = [], copts = TIMED_COPTS, **kwargs):
    """Sources that register structures. Nothing refers to them, so the linker is told to keep them.

    Args:
      name: the target.
      srcs: its sources.
      deps: what they need besides the engine.
      copts: how to compile them.
      **kwargs: passed to cc_library.
    """
    cc_library(
        name = name,
        srcs = srcs,
        copts = copts,
        deps = deps + ["//experiments/measurement/engine:structure"],
        alwayslink = True,
        **kwargs
    )

def libcds_library(name, deps = [], **kwargs):
    """A `registering_library` that uses libcds, and is empty on a system without it.

    Args:
      name: the target.
      deps: what it needs besides the engine and libcds.
      **kwargs: passed to `registering_library`.
    """
    if HAS_LIBCDS:
        registering_library(name = name, deps = deps + ["//core:epoch", "//tools:libcds"], **kwargs)
    else:
        cc_library(name = name)

def _generated(name, members, deps = [], **kwargs):
    """Registers structures that have one library."""
    library = members[0].library
    _source(
        name = name + "_source",
        out = name + ".cc",
        text = _SOURCE.format(
            header = _header_of(library),
            entries = "".join([each.entry for each in members]),
        ),
    )
    deps = deps + [library, "//experiments/structures:options"]
    registering_library(name = name, srcs = [name + ".cc"], deps = deps, **kwargs)

def registry(name, structures, deps, **kwargs):
    """A library that registers `structures`, and whatever `deps` register.

    `name`_without_avx512 is the part of it that Valgrind can run, and `name`_by_default the part that
    runs when no structure is named. `name`_simulated registers the structures compiled for the multicore model,
    and `name`_with_strings the twins with string keys.

    Each structure gets a source file of its own. The compiler limits how much inlining may grow a
    file, so in a shared one a structure's speed would depend on its neighbours. A change to one
    tree also recompiles that tree alone.

    Args:
      name: the target.
      structures: results of `structure`.
      deps: libraries made by `registering_library`.
      **kwargs: passed to cc_library.
    """
    for each in structures:
        _generated(each.name, [each], copts = BENCHMARK_COPTS if each.vectors else TIMED_COPTS)

    twins = {each.name + "_strings": each for each in structures if each.string_twin}
    for twin, each in twins.items():
        _source(name = twin + "_source", out = twin + ".cc", text = each.string_twin)
        registering_library(name = twin, srcs = [twin + ".cc"], deps = [each.library], copts = BENCHMARK_COPTS)

    # Inlining matters little on the model, so there the variants of a tree are compiled together.
    families = {}
    for each in structures:
        if each.simulated:
            families.setdefault(each.library.split(":")[1] + "_simulated", []).append(each)
    for family, members in families.items():
        _generated(
            family,
            members,
            deps = ["//experiments/measurement/model:prelude"],
            copts = SIMULATED_COPTS,
            target_compatible_with = NOT_UNDER_SANITIZERS,
        )
    for suffix, parts in {
        "": [each.name for each in structures] + deps,
        "_by_default": [each.name for each in structures if each.by_default] + deps,
        "_simulated": families.keys(),
        "_with_strings": twins.keys(),
        "_without_avx512": [each.name for each in structures if not each.vectors] + deps,
    }.items():
        cc_library(name = name + suffix, deps = parts, **kwargs)
