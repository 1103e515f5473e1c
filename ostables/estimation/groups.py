"""Several quantities read with one instrument, whose scatter is pooled."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.estimation.core.answer import Answer, student_factor
from ostables.estimation.core.burst import Burst, working_unit
from ostables.estimation.core.outliers import Outliers
from ostables.estimation.core.parts import EstimateRequest, Stage
from ostables.estimation.core.rounding import IGNORED, NOTABLE_STEP, rounded_message
from ostables.estimation.core.steps import find_step, step_shows
from ostables.estimation.core.student import t_factor
from ostables.estimation.estimator import estimate
from ostables.estimation.inputs.containers import as_series
from ostables.estimation.inputs.options import Premises, check_level, check_resolution
from ostables.estimation.inputs.positions import shown_label
from ostables.estimation.inputs.series import Series, check_count, refuse_unusable
from ostables.estimation.inputs.units import in_common_unit
from ostables.estimation.methods.method import Method
from ostables.estimation.order.diagnosis import HIGH_CORRELATION, OrderPolicy
from ostables.estimation.order.wander import Wander
from ostables.estimation.pipeline import estimate_one
from ostables.estimation.plan import Plan
from ostables.estimation.result import Estimate, Note, annotated, new_estimate
from ostables.store.search import default_tables

Label = TypeVar("Label")

# How often normal groups with one SD would get a note on their scatter.
_SCATTER_RISK = 0.005
# A group's SD must also be this many times the pooled SD for the difference to matter.
_NOTABLE_SCATTER = 1.25
# The normal law's central three quarters, in SDs.
_NORMAL_SPREAD = 2.3


def estimate_groups(
    groups: Mapping[Label, Iterable[Any]],
    *,
    level: float = 0.95,
    resolution: Any = None,
    profile: Any = None,
) -> dict[Label, Estimate]:
    """Give each group its mean, with Student's interval from the scatter of all the groups.

    With ν = Σ(n_i − 1) and s² = ΣΣ(x_ij − x̄_i)² / ν, group i gets x̄_i ± t(ν) · s/√n_i, even
    where n_i = 1. `scale` is s, and `dof` is ν. The groups must share one noise law: one that
    scatters clearly more than the others gets the note `poor_fit`. Quantities are converted to the
    first group's unit.

    A `profile` gives each group's result instead, and the groups are checked against it together.
    """
    level, series = check_level(level), _checked(groups)
    unit = next((each.unit for each in series.values()), None)
    if profile is not None:
        return _with_profile(series, level, resolution, profile)
    pool = _Pool(
        [each.values for each in series.values()], level, check_resolution(resolution, unit)
    )
    results = {label: pool.estimate(label, each) for label, each in series.items()}
    return {label: annotated(each, unit.text if unit else None) for label, each in results.items()}


def _checked(groups: Any) -> dict[Any, Series]:
    """Each group's readings, in one unit."""
    if not isinstance(groups, Mapping):
        raise InputError(
            f"groups must map each label to its readings, not be a {type(groups).__name__}"
        )
    check_count(len(groups), 1)
    titles, given = [f"group {shown_label(label)}" for label in groups], []
    for title, readings in zip(titles, groups.values(), strict=True):
        try:
            given.append(series := as_series(readings))
            check_count(len(series.values), 1)
            refuse_unusable(series.values, series.name)
        except InputError as error:
            raise InputError(f"{title}: {error}") from None
    values, unit = in_common_unit([(each.values, each.unit) for each in given], titles.__getitem__)
    return {
        label: each._replace(values=own, unit=unit)
        for label, each, own in zip(groups, given, values, strict=True)
    }


def _with_profile(
    series: dict[Any, Series], level: float, resolution: Any, given: Any
) -> dict[Any, Estimate]:
    from ostables.estimation.profiles.profile import as_profile
    from ostables.estimation.profiles.together import judged_together

    unit, results = next(iter(series.values())).unit, {}
    profile = judged_together(as_profile(given), [each.values for each in series.values()], unit)
    for label, each in series.items():
        try:
            results[label] = estimate(each, level=level, resolution=resolution, profile=profile)
        except InputError as error:
            raise InputError(f"group {shown_label(label)}: {error}") from None
    first, *others = (result.notes for result in results.values())
    shared = [note for note in first if others and all(note in notes for notes in others)]
    return {label: _in_group(label, result, *shared) for label, result in results.items()}


def _in_group(label: object, result: Estimate, *shared: Note, **changes: float) -> Estimate:
    """The group's own notes name it, and those that all groups share follow."""
    notes = (note for note in result.notes if note not in shared)
    own = (Note(code, f"Group {label}: {message}") for code, message in notes)
    return new_estimate(vars(result) | changes | {"notes": (*own, *shared)})


class _Pool:
    """The scatter of all the groups."""

    def __init__(self, groups: list[Floats], level: float, stated: float) -> None:
        total = sum(map(len, groups))
        check_count(total, 2)
        self.count, self.dof = len(groups), total - len(groups)
        if self.dof == 0:
            raise InputError(
                "too few readings: at least one group needs 2 or more to show the scatter"
            )
        unit = working_unit(max(float(np.ptp(values)) for values in groups))
        offsets = [(each - each[0]) / unit for each in groups]
        squares = sum(float(each.var()) * len(each) for each in offsets)
        self.sd = unit * math.sqrt(squares / self.dof)
        pooled = np.sort(np.concatenate(groups))
        step = find_step(pooled, self.sd, stated) if self.sd else stated
        # Faulty readings can overrule a stated step, and must not hide behind their own.
        self._step = stated or step
        self._shared: list[Note] = []
        if step > NOTABLE_STEP * self.sd > 0:
            told = rounded_message(step, stated, step / self.sd, step_shows(pooled, step), IGNORED)
            self._shared.append(Note("rounded", told))
        if wander := _wander_of_all(offsets):
            self._shared.append(wander)
        request = EstimateRequest(0, "mean", level, default_tables(), Premises())
        requests = [request._replace(n=n) for n in set(map(len, groups))]
        self._plans = {each.n: Plan(each, _Pooled(each, self)) for each in requests}

    def estimate(self, label: object, series: Series) -> Estimate:
        """One group's result."""
        plan = self._plans[len(series.values)]
        result = estimate_one(plan, series.values, self._step, series.name)
        if not self.sd:
            return result
        return _in_group(label, result, *self._shared, u_mean=self.sd / math.sqrt(result.n))


class _Pooled(Method):
    """The mean of a group, with the pool's scatter."""

    name = "mean"
    counts_rails = False
    without_glitches = None
    least_readings = 1
    description = ("mean of each group, with Student's t on the pooled SD",)
    assumptions = ("the same noise in every group",)

    def __init__(self, request: EstimateRequest, pool: _Pool) -> None:
        super().__init__(request)
        self._pool, self.noise = pool, pool.sd
        self._limit = t_factor(1 - 2 * _SCATTER_RISK / pool.count, math.inf)

    def answer(self, burst: Burst) -> Answer:
        answer, summary = self.identical(burst), burst.summary
        if not self.noise:  # It has underflowed.
            return answer
        own_dof, dof = self.request.n - 1, self._pool.dof
        ratio = math.sqrt(summary.variance) / answer.scale
        rest_sd = answer.scale * math.sqrt(max(dof - own_dof * ratio**2, 0) / max(dof - own_dof, 1))
        # For the outliers' stage: a small group's own spread may be short by chance.
        summary.spread = max(summary.spread, _NORMAL_SPREAD * rest_sd)
        if ratio > _NOTABLE_SCATTER:
            # The others may show no scatter only because it is below their step.
            others = max(rest_sd, burst.stated / 2) / math.sqrt(summary.variance)
            told = (
                f"The readings' SD is {ratio:.2g} times the pooled SD, so u may be that many times "
                "too small. Look for a faulty reading, or estimate this group on its own."
            )
            answer.note("poor_fit", _excess(others, own_dof, dof - own_dof) > self._limit, told)
        return answer

    def identical(self, burst: Burst) -> Answer:
        if not self.noise:
            return super().identical(burst)
        sd, dof = self.noise / burst.unit, self._pool.dof
        u, u_scale = sd / math.sqrt(self.request.n), sd / math.sqrt(2 * dof)
        return Answer(burst.summary.mean, u, sd, u_scale, *student_factor(dof, self.request.level))

    def stages(self) -> list[Stage]:
        return [
            Outliers(self.request),
            Wander(OrderPolicy(self.request, False, samples=self._pool.count)),
        ]


def _wander_of_all(groups: list[Floats]) -> Note | None:
    """Von Neumann's test on all the groups together, which are often too short to show it alone.

    Independent readings have successive differences whose squares add up to twice their own sum of
    squares, with a variance of 4(n − 2)σ⁴ in each group.
    """
    long = [each for each in groups if len(each) > 2]
    squares = sum(float(each.var()) * len(each) for each in long)
    if len(long) < 2 or not squares:
        return None
    lag = 1 - sum(float(np.square(np.diff(each)).sum()) for each in long) / (2 * squares)
    dof = sum(map(len, long)) - len(long)
    if lag * dof / math.sqrt(dof - len(long)) < HIGH_CORRELATION:
        return None
    return Note(
        "autocorrelated",
        f"Taken together, the groups' readings are not independent (lag-1 autocorrelation "
        f"{lag:.2f} within the groups), so the instrument wanders and each u may be several times "
        "too small. Learn a profile from a long record of it (ostables profile), and pass that. If "
        "the readings were merely sorted, this note is void.",
    )


def _excess(ratio: float, own_dof: int, rest_dof: int) -> float:
    """Paulson's normal score for the F test of a group's SD. `ratio` is the others' SD over it."""
    own, rest = 2 / (9 * own_dof), 2 / (9 * rest_dof)
    root = math.pow(min(ratio, 1), 2 / 3)
    return (1 - rest - (1 - own) * root) / math.sqrt(rest + own * root * root)
