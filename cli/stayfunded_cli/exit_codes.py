"""What the command's exit status means, beyond 0 for success."""

from enum import IntEnum


class ExitCode(IntEnum):
    FAILED = 1
    BAD_INPUT = 2  # as for a bad flag
    UNREACHABLE = 3  # a goal seek found that nothing reaches the confidence
