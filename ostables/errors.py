"""The errors that ostables raises on purpose."""


class OstablesError(Exception):
    """The base class of every error that ostables raises on purpose.

    Catch it to handle all of them in one place. The message is written for the user: it names the
    cause and, where possible, what to do about it.

    Examples
    --------
    >>> import ostables
    >>> try:
    ...     ostables.lookup("no such model", 5)
    ... except ostables.OstablesError as error:
    ...     print(type(error).__name__)
    InputError
    """


class InputError(OstablesError, ValueError):
    """The readings, a file of readings or an argument cannot be used.

    The message names the position of the bad reading, or the values that the argument may have.
    This error is also a `ValueError`.

    Examples
    --------
    >>> import ostables
    >>> ostables.exact_moments("normal", 1)
    Traceback (most recent call last):
        ...
    ostables.errors.InputError: n of an exact table must be a whole number from 2 to 1000, not 1
    """


class TableMissingError(OstablesError):
    """An exact table is required, but none of the files that were searched holds it.

    A lookup or an estimate raises this error if its `Tables` has ``on_miss="error"``. Where the
    table can be built, the message gives the command that builds it.

    Examples
    --------
    >>> import ostables
    >>> ostables.Tables(on_miss="error").lookup("exponential", 777)
    Traceback (most recent call last):
        ...
    ostables.errors.TableMissingError: ... ostables build-tables --models exponential --n 777...
    """


class TableFileError(OstablesError):
    """A table file or a profile cannot be read or written.

    The file may be missing or damaged, may belong to another program, or may have been written in
    a newer format than this release knows. The message names the file and the cause.

    Examples
    --------
    >>> import ostables
    >>> ostables.Tables("missing.h5")
    Traceback (most recent call last):
        ...
    ostables.errors.TableFileError: cannot read the table file ...missing.h5...
    """


class PrecisionError(OstablesError):
    """The builder could not verify a table to the number of digits that was asked for.

    The builder computes every table with two quadrature rules. It raises this error if they do not
    agree, or if the density cannot be integrated. No unverified table is returned or stored. The
    usual cause is a mistake in a family that you have defined yourself.

    Examples
    --------
    The density in `curve` is wrong in its 13th digit, so it does not integrate to 1.

    >>> import numpy as np
    >>> import ostables
    >>> class Mistyped(ostables.Law, family="mistyped"):
    ...     def mean_and_sd(self):
    ...         return 0.5, 12**-0.5
    ...     def quantiles(self, below, above):
    ...         return below, np.ones_like(below)
    ...     def edges(self):
    ...         return 0, 1
    ...     def curve(self, mp, t):
    ...         return t, mp.mpf("1.000000000001")
    >>> ostables.exact_moments("mistyped", 3)
    Traceback (most recent call last):
        ...
    ostables.errors.PrecisionError: the density of mistyped does not integrate to 1...
    """
