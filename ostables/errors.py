"""The errors that ostables raises on purpose."""


class OstablesError(Exception):
    """Base of every error that ostables raises on purpose."""


class InputError(OstablesError, ValueError):
    """Readings or arguments that cannot be used."""


class TableMissingError(OstablesError):
    """An exact table was required and no file holds it."""


class TableFileError(OstablesError):
    """A table file is damaged, foreign or too new, or cannot be read or written."""


class PrecisionError(OstablesError):
    """Two quadrature rules could not be made to agree to the digits asked for."""
