"""Asks the C++ compiler what this system has, and writes the answers to @grove_system//:defs.bzl."""

_PROBE = """\
#if __has_include(<cds/init.h>)
#define GROVE_LIBCDS
#endif
#if __has_include(<iconv.h>)
#include <iconv.h>
#endif
"""

_DEFS = """\
{loads}

ARCHITECTURE = {architecture}
BACKTRACE_LINKOPTS = {backtrace}
CC_COMMON = cc_common
CC_INFO = CcInfo
HAS_LIBCDS = {has_libcds}
ICONV_LINKOPTS = {iconv}
IS_CLANG = {is_clang}
"""

_LOADS = """\
load("@rules_cc//cc/common:cc_common.bzl", "cc_common")
load("@rules_cc//cc/common:cc_info.bzl", "CcInfo")"""

# conda-forge's g++ has libbacktrace only inside the C++ library, with a prefix on each name.
_BACKTRACE_IN_LIBSTDCXX = [
    "-Wl,--defsym=backtrace_{0}=__glibcxx_backtrace_{0}".format(name)
    for name in ["create_state", "pcinfo"]
] + ["-lstdc++exp"]

def _compiler(ctx, arguments):
    """What the compiler that Bazel will choose prints, or nothing if it fails or is absent."""
    result = ctx.execute([ctx.os.environ.get("CC") or "gcc"] + arguments)
    return result.stdout if result.return_code == 0 else ""

def _finds_library(ctx, file):
    # For a file that it does not find, the compiler repeats the name.
    return "/" in _compiler(ctx, ["-print-file-name=" + file])

def _system_impl(ctx):
    ctx.file("probe.cc", _PROBE)
    macros = _compiler(ctx, ["-E", "-dM", "probe.cc"]).replace("\n", " ").split(" ")
    architectures = [name for name in ["x86_64", "aarch64"] if "__%s__" % name in macros]
    prefixed = not _finds_library(ctx, "libbacktrace.a") and _finds_library(ctx, "libstdc++exp.a")
    ctx.file("BUILD")
    ctx.file("defs.bzl", _DEFS.format(
        architecture = repr(architectures[0] if architectures else "other"),
        backtrace = repr(_BACKTRACE_IN_LIBSTDCXX if prefixed else ["-lbacktrace"]),
        has_libcds = "GROVE_LIBCDS" in macros,
        iconv = repr(["-liconv"] if "_LIBICONV_VERSION" in macros else []),
        is_clang = "__clang__" in macros,
        loads = _LOADS if ctx.attr.rules_cc_has_cc_info else "",
    ))

system = repository_rule(
    implementation = _system_impl,
    attrs = {
        "rules_cc_has_cc_info": attr.bool(doc = "Bazel 9 needs it from there. Bazel 4's lacks it."),
    },
    environ = ["CC", "PATH"],
    local = True,
)
