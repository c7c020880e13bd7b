"""Compiler options that the packages of experiments/ share."""

# For code whose speed is of no account, and which takes twice as long to compile when optimised.
UNTIMED_COPTS = ["-O0", "-U_FORTIFY_SOURCE"]
