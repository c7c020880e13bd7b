"""Lets a program name a header as <grove/...>."""

load("@grove_system//:defs.bzl", _CcInfo = "CC_INFO", _cc_common = "CC_COMMON")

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
