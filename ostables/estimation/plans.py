"""The plans that `estimate` keeps between calls, within a fixed number of bytes."""

from typing import Any

from ostables.estimation.inputs import check_level
from ostables.estimation.plan import Plan
from ostables.estimation.premises import Premises
from ostables.families import parse_models
from ostables.limits import MAX_EXACT_N
from ostables.store.search import Tables, has_exact

# Room for the default models at every n up to 300, with some to spare.
_MAX_BYTES = 88 * 2**20
_LARGEST_KEPT = _MAX_BYTES // 3
# A plan for more readings leaves holes in the heap of about its own size, so it counts twice.
_LARGEST_TIDY = 300

# In order of arrival. It has no lock, which a fork could leave held: each step on it is atomic,
# and a race costs a plan that is made twice.
_kept: dict[tuple[Any, ...], Plan] = {}


def plan_for(n: int, models: Any, method: Any, level: Any, files: Any, premises: Premises) -> Plan:
    """The plan for n given readings."""
    if not (isinstance(method, str) and isinstance(files, Tables)):
        return Plan(n, models, method, level, files, premises)  # It names the mistake.
    # By the models and not their names, since a name may be given to another law.
    models = None if models is None else parse_models(models)
    request = n, models, method, check_level(level), files, premises
    plan = _kept.get(request)
    if plan is None or (
        plan.formula and plan.total <= MAX_EXACT_N and has_exact(files, plan.models, plan.total)
    ):
        plan = Plan(*request)
        _keep(request, plan)
    return plan


def _keep(request: tuple[Any, ...], plan: Plan) -> None:
    if plan.nbytes > _LARGEST_KEPT:
        return
    _kept[request] = plan
    plans = _kept.copy()
    excess = sum(map(_cost, plans.values())) - _MAX_BYTES
    others = [key for key in plans if key != request] if excess > 0 else []
    while excess > 0 and others:
        # Any of the oldest third. Always the very oldest would miss on every call of a program that
        # cycles through slightly too many sizes.
        leaving = others.pop(hash((request, excess)) % (len(others) // 3 + 1))
        _kept.pop(leaving, None)
        excess -= _cost(plans[leaving])


def _cost(plan: Plan) -> int:
    return plan.nbytes * (1 + (plan.total > _LARGEST_TIDY))
