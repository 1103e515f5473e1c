"""The address under which a table file keeps a calibration."""

from dataclasses import dataclass

from ostables.tables.table import Source


@dataclass(frozen=True)
class CalibrationKey:
    """Names one vector of coverage factors and limits.

    `models` holds sorted canonical names. `recipe` numbers the blend that the vector was
    simulated for, so a release with another blend ignores it instead of misusing it.
    """

    models: tuple[str, ...]
    n: int
    source: Source
    recipe: int
