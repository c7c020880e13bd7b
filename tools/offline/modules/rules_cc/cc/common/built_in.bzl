"""The file that defines CcInfo cannot also read the built-in one."""

BUILT_IN = CcInfo  # buildifier: disable=native-cc-info
