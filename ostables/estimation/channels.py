"""Several labelled series, each estimated on its own."""

from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from ostables.errors import InputError
from ostables.estimation.estimator import estimate
from ostables.estimation.inputs.options import (
    DEFAULT_ASYMMETRY,
    NONE_CENSORED,
    check_level,
    check_nan_policy,
    check_premises,
    check_resolution,
    split_option,
    unit_of_limits,
)
from ostables.estimation.inputs.positions import shown_label
from ostables.estimation.methods import DEFAULT_METHOD
from ostables.estimation.request import make_request, refuse_span
from ostables.estimation.result import Estimate
from ostables.families import parse_models
from ostables.store.search import Tables

_MOST_NAMED = 5


class ChannelError(InputError):
    """Some channels gave no result. `results` holds the others', and `errors` each one's cause."""

    results: dict[Any, Estimate]
    errors: dict[Any, InputError]


def estimate_each(
    channels: Any,
    models: Any = None,
    *,
    method: str = DEFAULT_METHOD,
    level: float = 0.95,
    resolution: Any = None,
    tables: Tables | None = None,
    asymmetry: float = DEFAULT_ASYMMETRY,
    independent: bool = False,
    limits: tuple[Any, Any] | None = None,
    censored: tuple[int, int] = NONE_CENSORED,
    nan_policy: str = "raise",
    profile: Any = None,
    span: Any = None,
) -> dict[Any, Estimate]:
    """Estimate a result for each of several channels, each on its own.

    Parameters
    ----------
    channels : mapping, DataFrame, record array or 2-D array
        The readings of each channel, as the items of a mapping or as columns. The labels of a 2-D
        array are its column indices.
    models, method, level, resolution, tables : optional
        As for `estimate`. They apply to every channel.
    asymmetry, independent, limits, censored, nan_policy, span : optional
        As for `estimate`. They apply to every channel.
    profile : Profile, path or mapping, optional
        One profile for all the channels, or a mapping from each channel's label to its profile.
        A channel that maps to None is estimated without a profile, and `span` does not apply to it.

    Returns
    -------
    dict
        The `Estimate` of each channel, under its label.

    Raises
    ------
    InputError
        An argument or a channel cannot be used. All channels are tried first. If a channel is at
        fault, the error names it and has two dictionaries: `results` holds the estimates of the
        good channels, and `errors` holds the error of each bad one.
    TableMissingError, TableFileError
        As for `estimate`.

    Examples
    --------
    >>> import ostables
    >>> results = ostables.estimate_each({"U1": [1.13, 1.27, 1.02], "U2": [2.41, 2.38, 2.52]})
    >>> results["U2"]
    Estimate(2.437(43), n=3, method='mean', notes=['few_readings'])

    One dead channel does not cost you the others:

    >>> try:
    ...     ostables.estimate_each({"U1": [1.13, 1.27, 1.02], "dead": [float("nan")] * 3})
    ... except ostables.InputError as error:
    ...     print(list(error.results), list(error.errors))
    ['U1'] ['dead']
    """
    # Check the arguments first, so that the error for a bad one does not name a channel.
    check_nan_policy(nan_policy)
    check_resolution(resolution, split_option(resolution, "resolution")[1])
    premises = check_premises(asymmetry, independent, limits, censored, unit_of_limits(limits))
    check_level(level)
    models = None if models is None else parse_models(models)
    series = _by_label(channels)
    profiles = _profile_of_each(series, profile)
    given = [each for each in profiles.values() if each is not None]
    if profile is None or (series and not given):
        refuse_span(span)
    for each in given if isinstance(profile, Mapping) else given[:1]:
        # With one profile for each channel, a span may be too long for some channels only.
        common = None if isinstance(profile, Mapping) else span
        make_request(0, models, method, level, tables, premises, each, span=common)
    results, errors = {}, {}
    for label, readings in series.items():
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
                profile=profiles[label],
                span=None if profiles[label] is None else span,
            )
        except InputError as error:
            errors[label] = error
    if errors:
        failure = ChannelError(_causes(errors))
        failure.results, failure.errors = results, errors
        raise failure
    return results


def _profile_of_each(series: Mapping[Any, Any], profile: Any) -> Mapping[Any, Any]:
    if not isinstance(profile, Mapping):
        return dict.fromkeys(series, profile)
    for label in series:
        if label not in profile:
            raise InputError(
                f"profile has no entry for the channel {shown_label(label)}; add its profile, or "
                "None to estimate it without one"
            )
    return {label: profile[label] for label in series}


def _by_label(channels: Any) -> Mapping[Any, Any]:
    if isinstance(channels, Mapping):
        return channels
    fields = getattr(getattr(channels, "dtype", None), "names", None)
    if hasattr(type(channels), "column_names"):  # In pyarrow, `columns` holds the data.
        fields = channels.column_names
    shape = getattr(channels, "shape", None)
    if fields or (shape and len(shape) == 2 and hasattr(channels, "columns")):
        labels = Counter(iter(fields or channels.columns))
        for label, count in labels.items():
            if count > 1:
                raise InputError(f"{count} columns are called {shown_label(label)}; rename them")
        return {label: channels[label] for label in labels}
    if shape and len(shape) == 2:
        with suppress(TypeError, NotImplementedError):
            return {index: channels[:, index] for index in range(shape[1])}
    # A list of lists could hold its channels as rows or as columns. Nobody would see a wrong guess.
    given = (
        f"a {type(channels).__name__}"
        if shape is None or len(shape) == 2
        else f"an array of shape {shape}"
    )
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
