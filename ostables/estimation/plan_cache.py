"""The plans that `estimate` keeps between calls, within a fixed number of bytes."""

from ostables.estimation.core.parts import EstimateRequest
from ostables.estimation.plan import Plan
from ostables.limits import MAX_EXACT_N
from ostables.store.search import has_exact

# Room for the default models at every n up to 300, with some to spare.
_MAX_BYTES = 88 * 2**20
_LARGEST_KEPT = _MAX_BYTES // 3
# A plan for more readings leaves holes in the heap of about its own size, so it counts twice.
_LARGEST_TIDY = 300

# In order of arrival. It has no lock, which a fork could leave held: each step on it is atomic,
# and a race costs a plan that is made twice.
_kept: dict[EstimateRequest, Plan] = {}


def plan_for(request: EstimateRequest) -> Plan:
    """A plan that rests on a formula is made anew once exact tables have been built."""
    plan = _kept.get(request)
    models = plan and plan.method.models
    if plan is None or (
        models
        and models.formula
        and request.total <= MAX_EXACT_N
        and has_exact(request.files, models.laws, request.total)
    ):
        plan = Plan(request)
        _keep(request, plan)
    return plan


def _keep(request: EstimateRequest, plan: Plan) -> None:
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
    return plan.nbytes * (1 + (plan.request.total > _LARGEST_TIDY))
