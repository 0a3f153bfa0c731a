"""Every error the package raises on purpose."""


class MatcopulaError(Exception):
    """Root of every error raised on purpose."""


class InputError(MatcopulaError, ValueError):
    """The input is not acceptable; the message names the cause and the cure."""


class LimitError(InputError):
    """The input is past one of the stated size limits."""


class UndefinedError(InputError):
    """The formula has no real value: it divides by zero, or takes a root of a negative number."""


class OutsideDomainError(InputError):
    """A parameter value breaks what was assumed of it."""


class NotSeparableError(InputError):
    """The formula is not a finite sum of products f(u)·g(v)."""


class UndecidedError(MatcopulaError):
    """No method at hand settles the question."""


class TimeLimitError(UndecidedError):
    """The time allowed ran out."""


class DefectError(MatcopulaError):
    """A cross-check of our own work failed, so no answer is given."""


class AssumptionWarning(UserWarning):
    """The answer holds under a condition on the parameters, which the message states."""


class AssumedEncodingWarning(UserWarning):
    """A file is not valid Unicode; the message names the encoding that it was read in."""
