"""The plans that `estimate` keeps between calls."""

from functools import lru_cache
from typing import Any

from ostables.estimation.inputs import check_level
from ostables.estimation.plan import Plan
from ostables.estimation.premises import Premises
from ostables.families import parse_models
from ostables.limits import MAX_EXACT_N
from ostables.store.search import Tables, has_exact


def plan_for(n: int, models: Any, method: Any, level: Any, files: Any, premises: Premises) -> Plan:
    """The plan for n given readings."""
    if not (models is None or isinstance(models, str)):
        models = ",".join(model.name for model in parse_models(models))
    if n > _LARGEST_KEPT or not (isinstance(method, str) and isinstance(files, Tables)):
        return Plan(n, models, method, level, files, premises)
    kept = _small_plans if n <= _LARGEST_SMALL else _large_plans
    request = (n, models, method, check_level(level), files, premises)
    plan = kept(request, False)
    if plan.source == "asymptotic" and n <= MAX_EXACT_N and has_exact(files, plan.models, n):
        plan = kept(request, True)
    return plan


def _plan(request: tuple[Any, ...], tables_arrived: bool) -> Plan:
    """`tables_arrived` only keeps a plan from the formula apart from its exact successor."""
    return Plan(*request)


# With the default models a small plan holds up to 1 MB, and a large one up to 25 MB.
_LARGEST_SMALL, _LARGEST_KEPT = 100, 100_000
_small_plans = lru_cache(maxsize=128)(_plan)
_large_plans = lru_cache(maxsize=4)(_plan)
