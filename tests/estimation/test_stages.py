"""What the stages may do to an answer, and how a batch keeps its rows apart."""

import copy
import dataclasses
import importlib
import math
import pkgutil

import numpy as np
import pytest

import ostables.estimation
from ostables import Estimator, InputError, learn_profile
from ostables.estimation.core.answer import BITS, Answer
from ostables.estimation.core.arithmetic import Value
from ostables.estimation.core.parts import Stage
from ostables.estimation.inputs.positions import by_count
from ostables.estimation.pipeline import run
from tests.estimation.test_estimator import METHODS, awkward_rows

N = 41
LIMITS = {"limits": (-1, 1)}
FIELDS = {field.name for field in dataclasses.fields(Answer)} - {"notes", "messages"}


def varied_rows():
    """Rows with hum, outliers and clipping, alone and together."""
    rng, time = np.random.default_rng(1), np.arange(N)
    hum = np.sin(0.86 * time + rng.uniform(0, 6, (6, 1))) + rng.normal(size=(6, N)) / 20
    walk = rng.normal(size=(6, N)).cumsum(axis=1) / 10
    rows = np.concatenate([hum, hum.round(1), (2 * hum).round(), 2 * hum, walk])
    square = np.sign(hum[:2]) / 4
    return np.concatenate([awkward_rows(N, 2), rows[::2], rows[::2] - 90 * (time == 7), square])


def unanswerable_rows():
    """Rows that are nearly all on the limits, in every order that a stage could react to."""
    time = np.arange(N)
    noise = np.random.default_rng(2).normal(size=N)
    hum = [100 * np.sin(rate * time + 1) for rate in (0.86, 0.5, 1.3, 2.9)]
    return np.array([*hum, 100 * (time - 20.0), 500 * noise, noise + 9, noise.cumsum() * 500])


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "robust"}, {"models": "normal"}, {"method": "best", "models": "classic"}],
    ids=str,
)
def test_a_batch_refuses_the_rows_that_a_single_call_refuses(options):
    estimator, rows = Estimator(N, **options, **LIMITS), unanswerable_rows()
    for row in rows:
        with pytest.raises(InputError, match="clipped"):
            estimator(row)
    good = np.random.default_rng(3).normal(size=(2, N)) / 5
    alone, mixed = estimator.batch(rows), estimator.batch([*rows, *good])
    for batch in alone, mixed, estimator.batch(rows[:1]):
        assert set(batch.notes[: len(rows)]) == {BITS["clipped"]}
        for name in "location", "u_location", "scale", "u_scale", "interval", "scale_interval":
            assert np.isnan(getattr(batch, name)[: len(rows)]).all()
    assert mixed.location[-2:] == pytest.approx([estimator(row).location for row in good])


class Overwriter(Stage):
    def apply(self, burst, answer):
        answer.location = answer.u = answer.scale = answer.u_scale = answer.k = 1.0
        answer.notes = BITS["poor_fit"]


@pytest.mark.parametrize("method", ["blend", "robust", "best"])
def test_no_stage_can_change_a_refused_row(method):
    estimator = Estimator(N, method=method, **LIMITS)
    estimator._plan.stages.append(Overwriter())
    batch = estimator.batch([unanswerable_rows()[0], np.random.default_rng(3).normal(size=N) / 5])
    assert batch.u_location.tolist() == pytest.approx([math.nan, 1], nan_ok=True)
    assert batch.notes.tolist() == [BITS["clipped"], BITS["poor_fit"]]


class Watched(Answer):
    """An answer that records which of its fields are read."""

    def __getattribute__(self, name):
        if name in FIELDS:
            self.read.add(name)
        return super().__getattribute__(name)


class Checked(Stage):
    """Runs a stage, and records what it really reads and changes."""

    def __init__(self, stage):
        self.stage = stage
        self.reads, self.changes, self.reads_notes, self.changes_notes = set(), set(), set(), set()

    def apply(self, burst, answer):
        readings = copy.deepcopy([burst.ordered, burst.series, burst.summary.values()])
        before, after = dataclasses.asdict(answer), self.applied(burst, answer)
        self.changes |= {name for name in FIELDS if differ(before[name], after[name])}
        changed = before["notes"] ^ after["notes"]
        self.changes_notes |= {code for code, bit in BITS.items() if changed & bit}
        for code, bit in BITS.items():
            other = self.applied(burst, dataclasses.replace(answer, notes=answer.notes ^ bit))
            other_notes = (other["notes"] ^ after["notes"]) & ~bit
            if other_notes or any(differ(other[name], after[name]) for name in FIELDS):
                self.reads_notes.add(code)
        self.stage.apply(burst, answer)
        np.testing.assert_equal([burst.ordered, burst.series, burst.summary.values()], readings)

    def applied(self, burst, answer):
        watched = Watched(**{name: getattr(answer, name) for name in FIELDS}, notes=answer.notes)
        watched.read = self.reads
        self.stage.apply(burst, watched)
        for message in filter(callable, watched.messages.values()):
            message()
        watched.read = set()
        return dataclasses.asdict(watched)


def differ(first, second):
    return repr(first) != repr(second) and first != second


def plans():
    record = np.random.default_rng(4).normal(size=2000)
    record[::97] += 40
    yield from (Estimator(N, method=method)._plan for method in METHODS)
    yield from (Estimator(N, method=method, **LIMITS)._plan for method in ("blend", "robust"))
    yield Estimator(N, "normal,triangular")._plan
    yield Estimator(N, profile=learn_profile(record))._plan


def test_each_stage_reads_and_changes_just_what_it_declares():
    kinds, seen = ("reads", "changes", "reads_notes", "changes_notes"), {}
    for plan in plans():
        plan.stages = list(map(Checked, plan.stages))
        for row in varied_rows():
            try:
                run(plan, row, 0.0, by_count)
            except InputError:
                continue
        for checked in plan.stages:
            for kind in kinds:
                seen.setdefault((type(checked.stage), kind), set()).update(getattr(checked, kind))
    assert seen == {(stage, kind): set(getattr(stage, kind)) for stage, kind in seen}


def test_a_stage_runs_after_those_whose_notes_it_reads():
    for plan in plans():
        for place, stage in enumerate(plan.stages):
            for later in plan.stages[place + 1 :]:
                assert not set(stage.reads_notes) & set(later.changes_notes)


def test_every_field_with_a_value_for_each_row_is_listed():
    package, checked = ostables.estimation, set()
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        for kind in vars(importlib.import_module(module.name)).values():
            if isinstance(kind, type) and hasattr(kind, "PER_ROW"):
                fields = dataclasses.fields(kind)
                assert set(kind.PER_ROW) == {f.name for f in fields if f.type in (Value, "Value")}
                checked.add(kind)
    assert Answer in checked


def test_a_field_that_is_not_listed_never_holds_a_value_for_each_row():
    for plan in plans():
        with np.errstate(all="ignore"):
            _, answer = run(plan, varied_rows(), 0.0, by_count)
        arrays = {name for name in FIELDS if isinstance(getattr(answer, name), np.ndarray)}
        assert arrays <= set(Answer.PER_ROW)
