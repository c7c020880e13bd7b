"""Counts the lines of each design at build time, so that the verdict's table cannot go stale."""

load("@grove_system//:defs.bzl", _CcInfo = "CC_INFO")

_SOURCE = r"""
exec >"$1"
echo '#include "experiments/programs/verdict/contest.h"'
echo 'unsigned grove::detail::experiments::lines_of(std::string_view structure) {{'
echo 'unsigned lines = 0;'
count() {{ echo "if (structure == \"$1\") lines += $(cat "${{@:2}}" | grep -cvE '^\s*(//|#|$)');"; }}
{counts}
echo 'return lines; }}'
"""

def _own_headers(library):
    """Its headers, and outside core/ also those of its dependencies in the same top folder."""
    context = library[_CcInfo].compilation_context
    top = library.label.package.split("/")[0] + "/"
    if top == "core/":
        return context.direct_headers
    return [header for header in context.headers.to_list() if header.short_path.startswith(top)]

def _line_counts(ctx):
    inputs = []
    counts = []
    for library, structures in ctx.attr.libraries.items():
        headers = _own_headers(library)
        inputs += headers
        for structure in structures.split(" "):
            counts.append(" ".join(["count", structure] + [header.path for header in headers]))
    ctx.actions.run_shell(
        inputs = inputs,
        outputs = [ctx.outputs.out],
        arguments = [ctx.outputs.out.path],
        command = _SOURCE.format(counts = "\n".join(counts)),
        use_default_shell_env = True,
    )

line_counts = rule(
    implementation = _line_counts,
    doc = "Writes the function `lines_of` of contest.h.",
    attrs = {
        "libraries": attr.label_keyed_string_dict(
            doc = "Each library, and the structures that it is part of, separated by spaces.",
            providers = [_CcInfo],
        ),
        "out": attr.output(mandatory = True),
    },
)
