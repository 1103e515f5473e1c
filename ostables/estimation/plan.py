"""Everything that is loaded and computed before the first reading arrives."""

from typing import Any

from ostables.errors import InputError
from ostables.estimation import notes
from ostables.estimation.blend.calibration import find_calibration
from ostables.estimation.blend.mean import CarefulMean
from ostables.estimation.blend.method import Blend
from ostables.estimation.blend.wander import LEAST_CHECKED, Wander
from ostables.estimation.clipped import KEPT_NUMBERS, Clipped
from ostables.estimation.fitting import make_fitter
from ostables.estimation.inputs import check_count, check_level
from ostables.estimation.methods.answer import Method
from ostables.estimation.methods.best import Best
from ostables.estimation.methods.closed import closed_method
from ostables.estimation.outliers import reach_for
from ostables.estimation.premises import Premises
from ostables.estimation.ranks import fit_terms
from ostables.estimation.result import Note
from ostables.estimation.summary import Summariser
from ostables.families import parse_models
from ostables.limits import MIN_MODEL_READINGS
from ostables.store.search import Tables, lookup_set
from ostables.tables.table import Source, Table

METHODS = ("blend", "best", "mean", "midrange", "median")
_MODEL_METHODS = METHODS[:2]


class Plan:
    """One n, model set, method, level and premises. Threads may share it.

    `n` counts the readings that are given, and `total` the censored ones too.
    """

    def __init__(
        self, n: int, models: Any, method: Any, level: Any, files: Any, premises: Premises
    ) -> None:
        if not isinstance(method, str) or method.lower() not in METHODS:
            raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
        if not isinstance(files, Tables):
            raise InputError(f"tables must be a Tables, such as Tables('app.h5'), not {files!r}")
        self.n, self.total, self.premises = n, n + premises.below + premises.above, premises
        self.asked, self.level = method.lower(), check_level(level)
        self.censors = premises.censors
        if self.censors and self.asked not in _MODEL_METHODS:
            raise InputError(
                f"the method {self.asked} cannot honour limits or censored readings; "
                "use blend or best"
            )
        self.models = parse_models(models)
        few = n < notes.FEW_READINGS
        named = self.asked == "best" or (self.asked == "blend" and models is not None)
        uses_models = named or (self.asked == "blend" and not few and self.total == n)
        check_count(n, MIN_MODEL_READINGS if uses_models else 2)
        check_count(self.total, 2)

        tables = lookup_set(files, self.models, self.total) if uses_models else ()
        self.source: Source | None = tables[0].source if tables else None
        self.formula = tables[0].formula if tables else None
        self.clipped = Clipped(n, tables if named else (), self.asked, self.level, premises)
        self.fit_terms: list[tuple[str, float, float]] = []
        self.wander = Wander(n) if n >= LEAST_CHECKED else None
        # The summary, the dither and the fits for limits; the fitter adds its own.
        self.nbytes = 8192 + 40 * n + 8 * KEPT_NUMBERS * (named and self.censors)
        self.nbytes += self.wander.nbytes if self.wander else 0
        # A censored sample never comes to the method for whole ones.
        self.method = self._load_method(files, tables if self.total == n else ())
        self.summariser = Summariser(n)
        self.reach = reach_for(n, tables)
        self.widens = self.asked == "blend" and not premises.independent
        self.order = "assumed" if not self.widens else "checked" if self.wander else "few"
        # The notes of every result, and of those that rest on the tables.
        self.notes: tuple[Note, ...] = ()
        if few and self.asked in _MODEL_METHODS:
            self.notes = (notes.few_readings(n, gave_mean=not uses_models),)
        self.table_notes: tuple[Note, ...] = self.notes
        if self.formula:
            self.table_notes += (notes.asymptotic(self.models, self.formula),)

    def _load_method(self, files: Tables, tables: tuple[Table, ...]) -> Method:
        n, level = self.n, self.level
        if not tables:
            if self.asked in _MODEL_METHODS:
                return CarefulMean(n, level)
            return closed_method(self.asked, n, level)
        fitter = make_fitter(tables)
        self.fit_terms = fit_terms(tables, fitter)
        self.nbytes += fitter.nbytes
        if self.asked == "best":
            return Best(fitter, n, level)
        calibration = find_calibration(files, tables, level)
        return Blend(tables, fitter, calibration, level, self.premises.asymmetry)
