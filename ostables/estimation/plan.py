"""Everything that is loaded and computed before the first reading arrives."""

import math
from typing import Any

from ostables.errors import InputError
from ostables.estimation import notes
from ostables.estimation.blend.calibration import find_coverage
from ostables.estimation.blend.method import Blend, CarefulMean
from ostables.estimation.diagnostics import Checks
from ostables.estimation.fitting import make_fitter
from ostables.estimation.inputs import check_count, check_level
from ostables.estimation.methods.answer import Method
from ostables.estimation.methods.best import Best
from ostables.estimation.methods.closed import closed_method
from ostables.estimation.premises import Premises
from ostables.estimation.result import Note
from ostables.estimation.summary import Summariser
from ostables.families import parse_models
from ostables.limits import MIN_MODEL_READINGS
from ostables.store.search import Tables, lookup_set
from ostables.tables.table import Source, Table

METHODS = ("blend", "best", "mean", "midrange", "median")


class Plan:
    """One n, model set, method and level. It never changes, so threads may share it."""

    def __init__(
        self, n: int, models: Any, method: Any, level: Any, files: Any, premises: Premises
    ) -> None:
        if not isinstance(method, str) or method.lower() not in METHODS:
            raise InputError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
        if not isinstance(files, Tables):
            raise InputError(f"tables must be a Tables, such as Tables('app.h5'), not {files!r}")
        self.n, self.premises = n, premises
        self.asked = method.lower()
        self.level = check_level(level)
        self.models = parse_models(models)
        few = n < notes.FEW_READINGS
        uses_models = self.asked == "best" or (
            self.asked == "blend" and not (few and models is None)
        )
        check_count(n, MIN_MODEL_READINGS if uses_models else 2)

        tables = lookup_set(files, self.models, n) if uses_models else ()
        self.source: Source | None = tables[0].source if tables else None
        # For each model: its name, and what takes its S to u_location and u_scale.
        self.fit_terms: list[tuple[str, float, float]] = []
        self.method = self._load_method(files, tables)
        self.summariser = Summariser(n)
        self.checks = Checks(n, tables)
        self.notes: tuple[Note, ...] = ()
        if few and self.asked in ("blend", "best"):
            self.notes += (notes.few_readings(n, gave_mean=not uses_models),)
        if self.source == "asymptotic":
            self.notes += (notes.asymptotic(n, self.models),)

    def _load_method(self, files: Tables, tables: tuple[Table, ...]) -> Method:
        n, level = self.n, self.level
        if not tables:
            return (
                CarefulMean(n, level)
                if self.asked == "blend"
                else closed_method(self.asked, n, level)
            )
        fitter = make_fitter(tables)
        self.fit_terms = [
            (table.model, math.sqrt(d00), math.sqrt(d11))
            for table, (d00, d11) in zip(tables, fitter.dispersion.T, strict=True)
        ]
        if self.asked == "best":
            return Best(fitter, n, level)
        return Blend(tables, fitter, find_coverage(files, tables, level), level)
