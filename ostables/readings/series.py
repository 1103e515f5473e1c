"""Turning the chosen columns into readings. The same checks serve every format."""

from collections.abc import Callable

from ostables.readings.checks import misfits
from ostables.readings.checks.codes import check_codes
from ostables.readings.checks.derived import refuse_derived_column
from ostables.readings.checks.strays import check_strays
from ostables.readings.checks.summary import check_summary
from ostables.readings.columns import Column
from ostables.readings.extraction.harvest import Harvest
from ostables.readings.extraction.plan import ReadPlan
from ostables.readings.layout.guess import Layout
from ostables.readings.refusal import listing
from ostables.readings.request import ReadRequest
from ostables.readings.result import Readings
from ostables.readings.turns import count_turns


def read_series(
    fill: Callable[[ReadPlan, Harvest], None],
    layout: Layout,
    request: ReadRequest,
    chosen: list[Column],
    group: Column | None,
) -> Readings:
    """Read and check the `chosen` columns. `fill` adds the table's rows to the harvest."""
    if request.wants("all"):
        refuse_derived_column(chosen)
    plan = ReadPlan(layout, request, chosen, group)
    harvest = Harvest(plan)
    fill(plan, harvest)
    harvest.is_one_a_row = len(plan.columns) == 1
    check_codes(harvest, request, chosen[0])
    misfits.check_first_row(harvest, plan)
    misfits.check_last_line(harvest, plan)
    misfits.check_digits(harvest, plan)
    check_strays(harvest, plan, chosen)
    check_summary(harvest, plan)
    misfits.check_zeros(harvest)
    misfits.check_extremes(harvest, request.skip_text)
    is_one_column = len(chosen) == 1 and not request.wants("all")
    if is_one_column and not group and (period := count_turns(harvest.values)) > 1:
        harvest.remarks.append(f"{period} quantities seem to take turns, and were read together")
    said = f"column{'s' * (len(chosen) > 1)} {listing(list(map(str, chosen)))}"
    return harvest.readings(
        "all columns" if request.wants("all") else said,
        (chosen[0].name or None) if is_one_column else None,
        plan.unit,
        layout.describe(plan.notation.mark),
    )
