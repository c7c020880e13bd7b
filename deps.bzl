"""What a workspace that uses Grove calls. docs/using.md is the manual."""

load("//tools:system.bzl", "system")
load("//tools/offline:repositories.bzl", "offline_repositories")

# buildifier: disable=unnamed-macro
def grove_dependencies():
    """Defines the repositories that Grove's libraries and test macros need. Downloads nothing."""
    offline_repositories()
    if not native.existing_rule("grove_system"):
        system(name = "grove_system")
