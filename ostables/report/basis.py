"""What a result rests on, in words: its method, the parts of its u, and what it assumes."""

from typing import NamedTuple

from ostables.report.record import AccountRecord, FitRecord, NoteRecord, ResultRecord

# Shares of u²: one that calls for a budget, and the least that a budget lists, being 1 % rounded.
_NOTABLE_SHARE, _LISTED_SHARE = 0.02, 0.005
# Beyond this ratio to s/√n, the two differ in the digits that a report shows.
_WIDENED = 1.01
# A model with less weight would be listed with 0.0 %.
_LISTED_WEIGHT = 0.0005
_CAUSES = {
    "scatter": "the readings' random noise",
    "rounding": "the step between readings",
    "asymmetry": "the noise may be lopsided",
    "wander": "drift, or slow noise",
    "clipping": "what lies beyond the rail",
}
_FORMULAS = {
    "mean": "mean, with Student's t",
    "midrange": "midrange, which assumes a uniform law",
    "median": "median, which assumes a Laplace law",
}
_TREATMENTS = {
    "trimmed": "trimmed mean or median, which clipping cannot pull",
    "inferred": "covers both the trimmed and the plain mean",
}
FORMULA_TABLES = {"refined": "from the refined formula", "papers": "from the papers' formula"}
_ORDERS = {
    "checked": "no wander slower than this series",
    "assumed": "independent readings",
    "sorted": "independent readings (sorted ones show no wander)",
    "few": "independent readings (too few to show wander)",
}


class BudgetLine(NamedTuple):
    """One line of the budget. `share` is of u²."""

    name: str
    u: float
    share: float
    cause: str


class Assumption(NamedTuple):
    """Something that the interval takes for granted, and the option that changes it, if any."""

    words: str
    option: str | None


def rests_on_models(record: ResultRecord) -> bool:
    """False also where models were fitted and then gave way to the mean."""
    return bool(record["fits"]) and record["method"] not in _FORMULAS


def ranked_fits(record: ResultRecord) -> list[FitRecord]:
    """The models that have weight, the heaviest first."""
    fits = (fit for fit in record["fits"] if fit["weight"] >= _LISTED_WEIGHT)
    return sorted(fits, key=lambda fit: -fit["weight"])


def budget(record: ResultRecord) -> list[BudgetLine]:
    """The parts of u that matter, or none where the scatter is all that does."""
    sizes, u = record["budget"], record["u_location"]
    if sizes is None or not u > 0:
        return []
    parts = [
        BudgetLine(name, sizes[name], (sizes[name] / u) ** 2, _CAUSES[name]) for name in _CAUSES
    ]
    if sum(part.share for part in parts[1:]) < _NOTABLE_SHARE:
        return []
    return [part for part in parts if part.share > _LISTED_SHARE]


def method_lines(record: ResultRecord) -> list[str]:
    """How the location was found."""
    account, count = record.get("account"), len(record["fits"])
    treatment = account["treatment"] if account else None
    if account and account["description"]:
        return [*account["description"]]
    if treatment in _TREATMENTS:
        return [_TREATMENTS[treatment]]
    if not rests_on_models(record):
        aside = ["models were tried and not used"] if count else []
        return [_formula(record), *aside]
    if count == 1:
        method = f"{record['method']}, with {record['model']} as the only model"
    elif record["method"] == "best":
        method = f"best of {count} models: {record['model']} (u ignores that choice)"
    else:
        method = f"blend of {count} models, led by {record['model']}"
    return [method, *(["fitted to the ranks that remain"] if treatment == "ranks" else [])]


def _formula(record: ResultRecord) -> str:
    method = record["method"]
    if method != "mean" or record["u_location"] <= _WIDENED * record["u_mean"]:
        return _FORMULAS.get(method, method)
    causes = [part.name for part in budget(record) if part.name != "scatter"]
    reason = f" for {' and '.join(causes)}" if causes else ""
    return f"mean, with u widened{reason or ' beyond the scatter of the readings'}"


def tables_used(record: ResultRecord) -> str | None:
    """Where the tables came from; None where the result rests on none."""
    if not rests_on_models(record):
        return None
    return FORMULA_TABLES.get(record["formula"] or "", record["source"])


def notes(record: ResultRecord) -> list[NoteRecord]:
    """Those that ask something of the reader. The report names the refined formula as it is."""
    idle = "asymptotic" if record["formula"] == "refined" else None
    return [note for note in record["notes"] if note["code"] != idle]


def assumptions(account: AccountRecord) -> list[Assumption]:
    """What was taken for granted about symmetry, order and range.

    An option is named only where the method that was asked for would heed it.
    """
    found = []
    if (allowance := account["allowance"]) is not None:
        words = f"noise symmetric to {allowance:g} SD" if allowance else "exactly symmetric noise"
        found.append(Assumption(words, "asymmetry"))
    order, options = account["order"], account["options"]
    chosen = "independent" in options and order in ("checked", "assumed")
    found.append(Assumption(_ORDERS.get(order, order), "independent" if chosen else None))
    if account["treatment"] is None:
        words = "no reading clipped" + ", though some seem so" * any(account["clipped"])
        found.append(Assumption(words, "limits" if "limits" in options else None))
    elif account["treatment"] == "inferred":
        found.append(Assumption("the ties at the extreme may be a rail", "limits"))
    return found + [Assumption(words, None) for words in account["assumptions"]]
