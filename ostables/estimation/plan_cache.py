"""The plans that `estimate` keeps between calls, within a fixed number of bytes."""

from ostables.estimation.core.parts import EstimateRequest
from ostables.estimation.plan import Plan
from ostables.limits import MAX_EXACT_N
from ostables.store.search import has_exact

# This is enough for the default models at every n up to 300.
_MAX_BYTES = 88 * 2**20
_LARGEST_KEPT = _MAX_BYTES // 3
# Making a plan for more readings than this fragments the heap by about the plan's own size. Its
# bytes are therefore counted twice.
_FRAGMENTS_ABOVE = 300

# The oldest plan comes first. There is no lock, because a fork could leave it locked. Each
# operation on a dict is atomic, and at worst two threads make the same plan.
_kept: dict[EstimateRequest, Plan] = {}


def plan_for(request: EstimateRequest) -> Plan:
    """The kept plan, or a new one. A plan that uses a formula is replaced once tables are built."""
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
        # Drop a random plan of the oldest third. If the oldest were always dropped, a program that
        # cycles through slightly too many sizes would never find its plan.
        leaving = others.pop(hash((request, excess)) % (len(others) // 3 + 1))
        _kept.pop(leaving, None)
        excess -= _cost(plans[leaving])


def _cost(plan: Plan) -> int:
    return plan.nbytes * (1 + (plan.request.total > _FRAGMENTS_ABOVE))
