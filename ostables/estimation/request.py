"""Check the arguments of an estimate against each other."""

from typing import TYPE_CHECKING, Any

from ostables.errors import InputError
from ostables.estimation.core.parts import EstimateRequest
from ostables.estimation.inputs.options import DEFAULT_ASYMMETRY, Premises, check_level
from ostables.estimation.methods import DEFAULT_METHOD, WITH_PROFILE, check_method
from ostables.families import parse_models
from ostables.store.search import Tables, default_tables

if TYPE_CHECKING:
    from ostables.estimation.inputs.units import Unit


def make_request(
    n: int,
    models: Any,
    method: Any,
    level: Any,
    tables: Any,
    premises: Premises,
    profile: Any = None,
    unit: "Unit | None" = None,
    span: Any = None,
    interval: float | None = None,
) -> EstimateRequest:
    """The request for n readings in `unit`, which were taken `interval` seconds apart.

    The other arguments are those of `estimate`.
    """
    if not (tables is None or isinstance(tables, Tables)):
        raise InputError(f"tables must be a Tables, such as Tables('app.h5'), not {tables!r}")
    name, level, files = check_method(method), check_level(level), tables or default_tables()
    if profile is None:
        if name == WITH_PROFILE:
            raise InputError(f"the method {name} needs a profile, as in profile='dmm.h5'")
        refuse_span(span)
        parsed = None if models is None else parse_models(models)
        return EstimateRequest(n, name, level, files, premises, parsed)

    from ostables.estimation.profiles.use import use_of

    meaningless = {
        "models": models is not None,
        f"the method {name}": method is not DEFAULT_METHOD and name != WITH_PROFILE,
        "tables": tables is not None,
        "asymmetry": premises.asymmetry != DEFAULT_ASYMMETRY,
        "independent": premises.independent,
        "censored": bool(premises.below or premises.above),
    }
    for option in filter(meaningless.get, meaningless):
        raise InputError(
            f"{option} cannot be used with a profile, which has its own estimator; "
            "leave out one of the two"
        )
    use = use_of(profile, span).at_interval(interval)
    return EstimateRequest(n, WITH_PROFILE, level, files, premises, None, use, unit)


def refuse_span(span: Any) -> None:
    """Refuse a span that was given without a profile."""
    if span is not None:
        raise InputError(
            "span needs a profile, since only a long record shows how results differ over time; "
            "pass profile= too, or leave span out"
        )
