"""Hands on the rule that Bazel 7 has built in."""

def sh_test(**kwargs):
    native.sh_test(**kwargs)  # buildifier: disable=native-sh-test
