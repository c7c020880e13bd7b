"""A file that defines one of these names cannot also read the built-in one."""

CC_COMMON = cc_common  # buildifier: disable=native-cc-common
CC_INFO = CcInfo  # buildifier: disable=native-cc-info
