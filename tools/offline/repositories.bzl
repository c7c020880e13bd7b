"""Local stand-ins for rules_shell and for the three repositories that Bazel 4 itself downloads."""

load("@bazel_tools//tools/build_defs/repo:utils.bzl", "maybe")

_DEBIAN_RULES = "/usr/share/bazel/rules"

# Debian's rules_cc is newer than Debian's Bazel, which lacks `use_cpp_toolchain`.
_NEEDS_BACKPORT = [
    "cc/private/rules_impl/cc_flags_supplier.bzl",
    "cc/private/rules_impl/compiler_flag.bzl",
]

# Elsewhere, forward to the native rules, as rules_cc itself does in this version of Bazel.
_FORWARD = "def {rule}(**kwargs):\n    native.{rule}(**kwargs)\n"

def _copy_debian_rules(ctx, language):
    source = ctx.path(_DEBIAN_RULES + "/" + language)
    if not source.exists:
        return False
    result = ctx.execute(["cp", "-RL", str(source) + "/.", "."])
    if result.return_code != 0:
        fail("cannot copy %s: %s" % (source, result.stderr))
    return True

def _forward_native_rules(ctx, language, rules):
    ctx.file(language + "/BUILD")
    ctx.file(language + "/defs.bzl", "\n".join([_FORWARD.format(rule = rule) for rule in rules]))

def _rules_cc_impl(ctx):
    if not _copy_debian_rules(ctx, "cc"):
        kinds = ["binary", "import", "library", "proto_library", "test", "toolchain", "toolchain_suite"]
        _forward_native_rules(ctx, "cc", ["cc_" + kind for kind in kinds])
        return
    for path in _NEEDS_BACKPORT:
        text = ctx.read(path).replace(', "use_cpp_toolchain"', "")
        text = text.replace("use_cpp_toolchain()", '["@bazel_tools//tools/cpp:toolchain_type"]')
        ctx.file(path, text, executable = False)

def _rules_java_impl(ctx):
    if not _copy_debian_rules(ctx, "java"):
        kinds = ["binary", "import", "library", "proto_library", "runtime", "test", "toolchain"]
        _forward_native_rules(ctx, "java", ["java_" + kind for kind in kinds])

def _rules_shell_impl(ctx):
    ctx.file("shell/BUILD")
    for rule in ["sh_binary", "sh_library", "sh_test"]:
        ctx.file("shell/%s.bzl" % rule, _FORWARD.format(rule = rule))

def _coverage_tools_impl(ctx):
    # Every test rule depends on these two names, but only `bazel coverage` runs them.
    ctx.file("BUILD", "\n".join([
        'filegroup(name = "%s", visibility = ["//visibility:public"])' % name
        for name in ["coverage_report_generator", "lcov_merger"]
    ]))

_rules_cc = repository_rule(implementation = _rules_cc_impl, local = True)
_rules_java = repository_rule(implementation = _rules_java_impl, local = True)
_rules_shell = repository_rule(implementation = _rules_shell_impl)
_coverage_tools = repository_rule(implementation = _coverage_tools_impl)

# buildifier: disable=unnamed-macro
def offline_repositories():
    """Defines each of the four, unless the workspace already has."""
    maybe(_rules_cc, name = "rules_cc")
    maybe(_rules_java, name = "rules_java")
    maybe(_rules_shell, name = "rules_shell")
    maybe(_coverage_tools, name = "remote_coverage_tools")
