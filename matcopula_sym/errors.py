"""Every error the package raises on purpose."""


class MatcopulaError(Exception):
    """Root of every error raised on purpose.

    One that asks for a report means that a cross-check of the package's own work failed.

    >>> issubclass(mc.InputError, mc.MatcopulaError), issubclass(mc.UndecidedError, mc.MatcopulaError)
    (True, True)
    """


class InputError(MatcopulaError, ValueError):
    """The input is not acceptable; the message names the cause and the cure. It is also a `ValueError`.

    >>> try:
    ...     mc.bases.haar(3)
    ... except mc.InputError as error:
    ...     print(error)
    the Haar basis needs p to be a power of 2, not 3
    """


class LimitError(InputError):
    """The input is past one of the stated size limits."""


class UndefinedError(InputError):
    """The formula has no real value: it divides by zero, or takes a root of a negative number."""


class OutsideDomainError(InputError):
    """A parameter value breaks what was assumed of it."""


class NotSeparableError(InputError):
    """The formula is not a finite sum of products f(u)·g(v)."""


class UndecidedError(MatcopulaError):
    """No method at hand settles the question, or time ran out, in a call that returns no `Verdict`.

    `bool()` of an undecided verdict raises it too.

    >>> try:
    ...     bool(mc.Verdict("undecided", "time ran out", "none"))
    ... except mc.UndecidedError as error:
    ...     print(error)
    an undecided verdict is neither true nor false: time ran out
    """


class TimeLimitError(UndecidedError):
    """The time allowed ran out."""


class DefectError(MatcopulaError):
    """A cross-check of our own work failed, so no answer is given."""


class AssumptionWarning(UserWarning):
    """The answer holds under a condition on the parameters, which the message states.

    State the condition with `assuming`, and there is no warning.

    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always", category=mc.AssumptionWarning) as caught:
    ...     rho = mc.families.huang_kotz().spearman_rho()
    >>> print(caught[0].message)
    this holds for k > -1/2
    """


class AssumedEncodingWarning(UserWarning):
    r"""A file is not valid Unicode; the message names the encoding that it was read in.

    >>> import pathlib, tempfile, warnings
    >>> with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", mc.AssumedEncodingWarning)
    ...     path = pathlib.Path(folder, "old.toml")
    ...     _ = path.write_text('name = "Fréchet"\ncdf = "uv"', encoding="cp1252")
    ...     copula = mc.MatrixCopula.load(path)
    >>> caught[0].category is mc.AssumedEncodingWarning
    True
    """
