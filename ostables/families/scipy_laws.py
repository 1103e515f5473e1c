"""scipy's continuous distributions as models, both the frozen ones and those of the newer kind."""

from __future__ import annotations

import hashlib
import re
import sys
import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np

from ostables.arrays import Floats
from ostables.errors import InputError
from ostables.families.from_density import from_density
from ostables.families.model import Model
from ostables.families.scipy_twins import built_in_twin
from ostables.families.tabulated import Evaluate, no_variance, tabulate, tabulated_law

_LONGEST_NAME = 60
_PROBED_LOGITS = np.linspace(-6, 6, 15) + 0.1
# Classes of scipy's newer kind whose parameters are only a location and a scale, each with the
# name of the same distribution of the older kind.
_OLDER_NAMES = {
    "Normal": "norm",
    "StandardNormal": "norm",
    "Uniform": "uniform",
    "Logistic": "logistic",
}


class _Seen(NamedTuple):
    """The model of a scipy object. It is valid while the density at `points` is unchanged."""

    model: Model
    points: Floats
    density: bytes


_seen: WeakKeyDictionary[Any, _Seen] = WeakKeyDictionary()
_by_numbers: WeakValueDictionary[tuple[str, str], Model] = WeakValueDictionary()


def scipy_model(law: Any) -> Model:
    """Return the model of a scipy distribution, or raise an InputError with the reason."""
    stats = sys.modules["scipy.stats"]
    if isinstance(law, type):
        raise InputError(f"{law.__name__} is a class; call it with its parameters")
    family = getattr(law, "dist", law)
    bases = {base.__name__ for base in type(law).__mro__}
    if isinstance(family, stats.rv_discrete) or "DiscreteDistribution" in bases:
        raise InputError(
            f"{_name(family)} is discrete, and a model must be continuous, so that "
            "its readings are not tied; for rounded readings, give the distribution before rounding"
        )
    if isinstance(family, stats.rv_continuous):
        shapes = _shapes(family, law)
        stock: Any = getattr(stats, family.name, None)
        if type(family) is type(stock) and (family.a, family.b) == (stock.a, stock.b):
            return _stock_model(stock, shapes)
        return _remembered(law, lambda x: family.pdf(x, *shapes), lambda: _frozen(family, shapes))
    if hasattr(law, "icdf"):
        _check_newer(law)
        law = _unshifted(law)
        older = _OLDER_NAMES.get(type(law).__name__)
        if older and type(law).__module__.startswith("scipy.stats"):
            return _stock_model(getattr(stats, older), ())
        return _remembered(
            law, law.pdf, lambda: (_name(law), _from_quantiles(law.pdf, law.icdf, law.iccdf))
        )
    raise InputError(
        f"{type(law).__name__} is not a continuous distribution of one variable, as a model must be"
    )


def _shapes(family: Any, law: Any) -> tuple[float, ...]:
    """Return the shape parameters. Location and scale are checked, and then play no part."""
    names = (family.shapes or "").replace(",", " ").split()
    if law is family:
        if names:
            raise InputError(f"give the shape parameters, as in {family.name}({family.shapes})")
        return ()
    given = dict(zip([*names, "loc", "scale"], law.args, strict=False)) | law.kwds
    if any(np.ndim(value) for value in given.values()):
        raise _many_laws(family.name)
    if not (0 < given.get("scale", 1) < np.inf and np.isfinite(given.get("loc", 0))):
        raise InputError(f"{family.name} needs a finite loc and a finite scale above 0")
    return tuple(float(given[name]) for name in names)


@lru_cache(maxsize=256)
def _stock_model(family: Any, shapes: tuple[float, ...]) -> Model:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        name, evaluate = _frozen(family, shapes, f"scipy.{family.name}")
        return _model(name, evaluate, built_in_twin(family.name, shapes))[0]


def _remembered(
    law: Any, pdf: Callable[[Floats], Floats], describe: Callable[[], tuple[str, Evaluate]]
) -> Model:
    """Return the model of an object that its name does not identify, and that may be changed."""
    seen = _seen.get(law)
    with np.errstate(all="ignore"):
        if seen and np.asarray(pdf(seen.points)).tobytes() == seen.density:
            return seen.model
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            model, points = _model(*describe())
        _seen[law] = _Seen(model, points, np.asarray(pdf(points)).tobytes())
    return model


def _model(name: str, evaluate: Evaluate, twin: Model | None = None) -> tuple[Model, Floats]:
    """Return the model, and some points that are spread over the distribution."""
    curve, mean, sd = tabulate(name, evaluate)
    fingerprint = hashlib.sha256(curve.tobytes()).hexdigest()[:24]
    model = Model(name, None, fingerprint, tabulated_law(curve), twin)
    # Equal distributions share one object, because identical objects compare fastest.
    model = _by_numbers.setdefault((name, fingerprint), model)
    return model, mean + sd * curve.at_logits(_PROBED_LOGITS)


def _frozen(family: Any, shapes: tuple[float, ...], name: str = "") -> tuple[str, Evaluate]:
    name = name or _name(family)
    if shapes:
        name += f"({', '.join(repr(shape).removesuffix('.0') for shape in shapes)})"
    support = family.support(*shapes)
    if np.isnan(support).any():
        raise _invalid(name)
    if family.name == "vonmises":  # scipy repeats its density for ever, but one turn holds it all.
        support = -np.pi, np.pi

    def with_shapes(method: Any) -> Callable[[Floats], Floats]:
        return lambda x: method(x, *shapes)

    pdf, ppf, isf = map(with_shapes, (family.pdf, family.ppf, family.isf))
    if _has_formula(family, "_stats") and np.isinf(family.var(*shapes)):
        raise no_variance(name)
    if not _has_formula(family, "_ppf"):
        try:
            quartiles = ppf(np.array([0.25, 0.5, 0.75]))
        except (ValueError, RuntimeError, OverflowError) as error:
            raise InputError(
                f"scipy finds no quartiles of {name}; check that its density adds up to 1"
            ) from error
        cdf = None if _has_formula(family, "_pdf") else with_shapes(family.cdf)
        return name, from_density(name, pdf, cdf, support, quartiles)
    return name, _from_quantiles(pdf, ppf, isf)


def _has_formula(family: Any, method: str) -> bool:
    """Return whether the family has its own formula in place of scipy's slow general method."""
    general = sys.modules["scipy.stats"].rv_continuous
    return getattr(type(family), method) is not getattr(general, method)


def _check_newer(law: Any) -> None:
    """Refuse a distribution of the newer kind whose parameters are arrays or are invalid."""
    median = law.median()
    if np.ndim(median):
        raise _many_laws(_name(law))
    if np.isnan(median):
        raise _invalid(_name(law))


def _unshifted(law: Any) -> Any:
    """Return X for `2 * X + 1`, so that a standardised table is not labelled with those numbers."""
    if type(law).__name__ == "ShiftedScaledDistribution" and getattr(law, "scale", 0) > 0:
        # scipy has no public name for X. If this one goes, the label merely stays long.
        return getattr(law, "_dist", law)
    return law


def _from_quantiles(*functions: Callable[[Floats], Floats]) -> Evaluate:
    pdf, from_below, from_above = functions

    def evaluate(logits: Floats) -> tuple[Floats, Floats]:
        tail, x = 1 / (1 + np.exp(np.abs(logits))), np.empty(len(logits))
        for side, quantile in ((logits <= 0, from_below), (logits > 0, from_above)):
            if side.any():
                x[side] = quantile(tail[side])
        return x, tail * (1 - tail) / pdf(x)

    return evaluate


def _name(law: Any) -> str:
    """Return a name for a scipy object. scipy calls an unnamed one "Distribution"."""
    name = getattr(law, "name", None) or re.sub(
        r"(?<=[(\[]) | (?=[)\]])", "", " ".join(str(law).split())
    )
    if name == "Distribution":
        return type(law).__name__
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 3]}..."


def _many_laws(name: str) -> InputError:
    return InputError(
        f"{name} has arrays for parameters; give a list of single distributions instead"
    )


def _invalid(name: str) -> InputError:
    return InputError(f"the parameters of {name} lie outside the range that scipy allows")
