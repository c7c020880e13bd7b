"""Lets a program name a header as <grove/...>."""

# Bazel 4 has these built in, and its rules_cc does not offer them.
_CcInfo = CcInfo  # buildifier: disable=native-cc-info
_cc_common = cc_common  # buildifier: disable=native-cc-common

def _headers_from_root(ctx):
    return [_CcInfo(compilation_context = _cc_common.create_compilation_context(
        headers = depset(ctx.files.hdrs),
        includes = depset([ctx.label.workspace_root or "."]),
    ))]

headers_from_root = rule(
    implementation = _headers_from_root,
    doc = "Headers that are found in angle brackets from the root, which `includes` may not name.",
    attrs = {"hdrs": attr.label_list(allow_files = [".h"])},
    provides = [_CcInfo],
)
