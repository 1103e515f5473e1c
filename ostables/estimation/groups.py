"""Several quantities read with one instrument, whose scatter is pooled."""

import math
from collections import defaultdict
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
from ostables.estimation.inputs.containers import as_series, is_read_result, read_series
from ostables.estimation.inputs.options import Premises, check_level, check_resolution
from ostables.estimation.inputs.positions import by_count, shown_label
from ostables.estimation.inputs.series import Series, check_count, refuse_unusable
from ostables.estimation.inputs.units import in_common_unit
from ostables.estimation.methods.method import Method
from ostables.estimation.order.diagnosis import HIGH_CORRELATION, OrderPolicy
from ostables.estimation.order.wander import Wander
from ostables.estimation.pipeline import estimate_one
from ostables.estimation.plan import Plan
from ostables.estimation.request import refuse_span
from ostables.estimation.result import Estimate, Note, annotated, new_estimate
from ostables.store.search import default_tables

Label = TypeVar("Label")

# The probability of a false note on the scatter, if all groups are normal and have the same SD.
_SCATTER_RISK = 0.005
# A group's SD must also be this many times the pooled SD for the difference to matter.
_NOTABLE_SCATTER = 1.25
# The width of the central 75 % of a normal distribution, in SDs.
_NORMAL_SPREAD = 2.3


def estimate_groups(
    groups: Mapping[Label, Iterable[Any]] | Any,
    *,
    level: float = 0.95,
    resolution: Any = None,
    profile: Any = None,
    span: Any = None,
) -> dict[Label, Estimate]:
    """Estimate several quantities that were each read a few times with one instrument.

    Each group gets its own mean, but the standard deviation s is pooled over all the groups. With
    ν = Σ(n_i − 1) and s² = ΣΣ(x_ij − x̄_i)² / ν, group i gets x̄_i ± t(ν) · s/√n_i, even if it has
    only one reading. This assumes independent readings, and the same noise in every group. A group
    that scatters clearly more than the others gets the note `poor_fit`.

    Parameters
    ----------
    groups : mapping, or the result of `read` with a `group`
        The readings of each group, under its label. Quantities with units are converted to the
        unit of the first group.
    level : float, default 0.95
        The coverage probability of the intervals, from 0.5 to 0.999.
    resolution : float or quantity, optional
        The step between possible readings. By default it is inferred. Without a profile, it
        enters u only if no group shows any scatter. A coarse step gets the note `rounded`.
    profile : Profile or path, optional
        The instrument's profile. It then gives each group's result, and nothing is pooled. The
        groups are also checked against the profile together.
    span : int, timedelta or str, optional
        As for `estimate`. It needs a profile. If a file's time stamps show that the groups lie
        further apart, they get the note `short_span`.

    Returns
    -------
    dict
        The `Estimate` of each group, under its label. Without a profile, `scale` is s and `dof`
        is ν.

    Raises
    ------
    InputError
        A group or an argument cannot be used. Without a profile, at least one group must have
        two or more readings.
    TableFileError
        The profile's file is damaged or cannot be read.

    Examples
    --------
    >>> import ostables
    >>> angles = ostables.estimate_groups({"a": [20.3, 29.1], "b": [10.4, 12.2], "c": [14.6]})
    >>> angles["c"]
    Estimate(14.6(45), n=1, method='mean', notes=[])
    >>> angles["c"].dof
    2.0
    """
    level = check_level(level)
    series = _checked(_split(groups) if is_read_result(groups) else groups)
    unit = next(iter(series.values())).unit
    if profile is None:
        refuse_span(span)
        step = check_resolution(resolution, unit)
        pool = _Pool([each.values for each in series.values()], level, step)
        results = {label: pool.estimate(label, each) for label, each in series.items()}
    else:
        results = _with_profile(series, level, resolution, profile, span, _separation(groups))
    symbol = unit.text if unit else None
    return {
        label: annotated(results[label], symbol, each.omitted, each.first_omitted)
        for label, each in series.items()
    }


def _split(found: Any) -> dict[str, Series]:
    """The groups in a result of `read`."""
    if not found.groups:
        raise InputError("these readings have no groups; name the column of labels with group=")
    groups = defaultdict(list)
    for label, value in zip(found.groups, found.values.tolist(), strict=True):
        groups[label].append(value)
    # The pooled SD rests on every group, so each one gets the note on all omitted readings.
    shared = read_series(found)._replace(name=by_count, first_omitted="")
    return {label: shared._replace(values=np.array(values)) for label, values in groups.items()}


def _separation(groups: Any) -> float:
    """The seconds between the starts of the first and the last group, or 0 without time stamps."""
    if not is_read_result(groups) or groups._times is None:
        return 0.0
    starts = dict(zip(reversed(groups.groups), groups._times[::-1], strict=True))
    return float(max(starts.values()) - min(starts.values()))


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
    series: dict[Any, Series], level: float, resolution: Any, profile: Any, span: Any, apart: float
) -> dict[Any, Estimate]:
    from ostables.estimation.profiles.group_check import beyond_span, group_misfit
    from ostables.estimation.profiles.use import use_of

    use, one, results = use_of(profile, span), next(iter(series.values())), {}
    values = [each.values for each in series.values()]
    use = use._replace(misfit=group_misfit(use, values, one.unit))
    for label, each in series.items():
        try:
            results[label] = estimate(
                each._replace(omitted=0), level=level, resolution=resolution, profile=use
            )
        except InputError as error:
            raise InputError(f"group {shown_label(label)}: {error}") from None
    first, *others = (result.notes for result in results.values())
    shared = [note for note in first if others and all(note in notes for notes in others)]
    message = beyond_span(use, max(map(len, values)), apart, one.interval)
    if message and not any(note.code == "short_span" for note in shared):
        shared.append(Note("short_span", message))
    return {label: _in_group(label, result, *shared) for label, result in results.items()}


def _in_group(label: object, result: Estimate, *shared: Note, **changes: float) -> Estimate:
    """Put the group's label before each of its own notes, and append the `shared` notes."""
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
        # A faulty reading can make the inferred step large, and would then not count as an outlier.
        # So a stated step is preferred here.
        self._step = stated or step
        self._shared: list[Note] = []
        if step > NOTABLE_STEP * self.sd > 0:
            seen, width = step_shows(pooled, step), float(pooled[-1]) - float(pooled[0])
            message = rounded_message(step, stated, step / self.sd, seen, IGNORED, width)
            self._shared.append(Note("rounded", message))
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
        self._threshold = t_factor(1 - 2 * _SCATTER_RISK / pool.count, math.inf)

    def answer(self, burst: Burst) -> Answer:
        answer, summary = self.identical(burst), burst.summary
        if not self.noise:  # The pooled SD has underflowed.
            return answer
        own_dof, dof = self.request.n - 1, self._pool.dof
        ratio = math.sqrt(summary.variance) / answer.scale
        rest_sd = answer.scale * math.sqrt(max(dof - own_dof * ratio**2, 0) / max(dof - own_dof, 1))
        # The stage Outliers reads this spread. In a small group it may be too small by chance.
        summary.spread = max(summary.spread, _NORMAL_SPREAD * rest_sd)
        if ratio > _NOTABLE_SCATTER:
            # The others may show no scatter only because it is below the resolution.
            others = max(rest_sd, burst.stated / 2) / math.sqrt(summary.variance)
            message = (
                f"The readings' SD is {ratio:.2g} times the pooled SD, so u may be that many times "
                "too small. Look for a faulty reading, or estimate this group on its own."
            )
            answer.note(
                "poor_fit", _f_test_score(others, own_dof, dof - own_dof) > self._threshold, message
            )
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
    """Von Neumann's test for wander on all groups together. One group is often too short for it.

    For independent readings, the sum of the squared successive differences is on average twice the
    sum of the squared residuals. The gap between the two has the variance 4(n − 2)σ⁴ in each group.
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
        "the readings were merely sorted, ignore this note.",
    )


def _f_test_score(ratio: float, own_dof: int, rest_dof: int) -> float:
    """Paulson's normal approximation to the F test. `ratio` is the others' SD over the group's."""
    own, rest = 2 / (9 * own_dof), 2 / (9 * rest_dof)
    root = math.pow(min(ratio, 1), 2 / 3)
    return (1 - rest - (1 - own) * root) / math.sqrt(rest + own * root * root)
