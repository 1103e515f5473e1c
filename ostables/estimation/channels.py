"""The calls that take several labelled series: each on its own, or with one pooled scatter."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from ostables.errors import InputError
from ostables.estimation import groups as pooling
from ostables.estimation.estimator import estimate, reusable
from ostables.estimation.inputs import (
    Series,
    as_series,
    check_level,
    check_nan_policy,
    check_resolution,
    refuse_unusable,
    split_option,
)
from ostables.estimation.positions import shown_label
from ostables.estimation.premises import (
    DEFAULT_ASYMMETRY,
    NONE_CENSORED,
    check_premises,
    unit_of_limits,
)
from ostables.estimation.result import Estimate, annotated
from ostables.estimation.units import in_common_unit
from ostables.store.search import Tables

Label = TypeVar("Label")

_MOST_NAMED = 5


class ChannelError(InputError):
    """Some channels gave no result. `results` holds the others', and `errors` each one's cause."""

    results: dict[Any, Estimate]
    errors: dict[Any, InputError]


def estimate_each(
    channels: Any,
    models: Any = None,
    *,
    method: str = "blend",
    level: float = 0.95,
    resolution: Any = None,
    tables: Tables | None = None,
    asymmetry: float = DEFAULT_ASYMMETRY,
    independent: bool = False,
    limits: tuple[Any, Any] | None = None,
    censored: tuple[int, int] = NONE_CENSORED,
    nan_policy: str = "raise",
) -> dict[Any, Estimate]:
    """Estimate from each item of a mapping, or each column of a DataFrame or 2-D array.

    The other arguments are those of `estimate`, and hold for every channel.

    Raises:
        InputError: An argument or a channel cannot be used. Every channel is tried first, so for
            a bad channel the error has `results` for the good ones and `errors` for the rest.
    """
    # No channel is to be blamed for an argument.
    models = reusable(models)
    check_level(level)
    check_nan_policy(nan_policy)
    check_resolution(resolution, split_option(resolution, "resolution")[1])
    check_premises(asymmetry, independent, limits, censored, unit_of_limits(limits))
    results, errors = {}, {}
    for label, readings in _by_label(channels).items():
        try:
            results[label] = estimate(
                readings,
                models,
                method=method,
                level=level,
                resolution=resolution,
                tables=tables,
                asymmetry=asymmetry,
                independent=independent,
                limits=limits,
                censored=censored,
                nan_policy=nan_policy,
            )
        except InputError as error:
            errors[label] = error
    if errors:
        failure = ChannelError(_causes(errors))
        failure.results, failure.errors = results, errors
        raise failure
    return results


def _by_label(channels: Any) -> Mapping[Any, Any]:
    if isinstance(channels, Mapping):
        return channels
    fields = getattr(getattr(channels, "dtype", None), "names", None)
    shape = getattr(channels, "shape", None)
    if fields or (shape and len(shape) == 2 and hasattr(channels, "columns")):
        labels = Counter(iter(fields or channels.columns))
        for label, count in labels.items():
            if count > 1:
                raise InputError(f"{count} columns are called {shown_label(label)}; rename them")
        return {label: channels[label] for label in labels}
    if shape and len(shape) == 2:
        return {index: channels[:, index] for index in range(shape[1])}
    # A list of lists could as well hold channels as rows, and a wrong guess would go unseen.
    given = f"a {type(channels).__name__}" if shape is None else f"an array of shape {shape}"
    raise InputError(
        f"channels must be a mapping, a DataFrame or a 2-D array with one in each column, not "
        f"{given}; for a list of channels pass dict(enumerate(channels)), and for one use estimate"
    )


def _causes(errors: Mapping[Any, InputError]) -> str:
    """The first channel's cause in full, and the names of the others."""
    (first, error), *rest = errors.items()
    message = f"channel {shown_label(first)}: {error}"
    if not rest:
        return message
    names = ", ".join(shown_label(label) for label, _ in rest[:_MOST_NAMED])
    more = f" and {len(rest) - _MOST_NAMED} more" if len(rest) > _MOST_NAMED else ""
    return f"{message} (also failed: {names}{more})"


def estimate_groups(
    groups: Mapping[Label, Iterable[Any]], *, level: float = 0.95, resolution: Any = None
) -> dict[Label, Estimate]:
    """Give each group its mean, with Student's interval from the scatter of all the groups.

    The groups must share one noise law: one that scatters clearly more than the others gets the
    note `poor_fit`. Quantities are converted to the first group's unit.
    """
    if not isinstance(groups, Mapping):
        raise InputError(
            f"groups must map each label to its readings, not be a {type(groups).__name__}"
        )
    titles = [f"group {shown_label(label)}" for label in groups]
    given = list(map(_group_series, titles, groups.values()))
    values, unit = in_common_unit([(each.values, each.unit) for each in given], titles.__getitem__)
    series: Any = {
        label: each._replace(values=own)
        for label, each, own in zip(groups, given, values, strict=True)
    }
    step = check_resolution(resolution, unit) or None
    results = pooling.estimate_groups(series, level=level, resolution=step)
    if unit is None:
        return results
    return {label: annotated(result, unit.text) for label, result in results.items()}


def _group_series(title: str, readings: Any) -> Series:
    try:
        series = as_series(readings)
        refuse_unusable(series.values, name=series.name)
    except InputError as error:
        raise InputError(f"{title}: {error}") from None
    return series
