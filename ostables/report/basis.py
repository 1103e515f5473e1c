"""What a result rests on, in words: its method, the parts of its u, and what it assumes."""

from typing import NamedTuple

from ostables.report.record import FitRecord, NoteRecord, ResultRecord

# A budget is shown if the parts other than the scatter make up the first share of u². It lists the
# parts above the second share, which rounds to 1 %.
_NOTABLE_SHARE, _LISTED_SHARE = 0.02, 0.005
# If u exceeds s/√n by this factor, the two differ in the digits that a report shows.
_WIDENED = 1.01
# A model with less weight would be listed with 0.0 %.
_LISTED_WEIGHT = 0.0005
_CAUSES = {
    "scatter": "the readings' random noise",
    "rounding": "the resolution of the readings",
    "asymmetry": "the noise may be skewed",
    "wander": "drift, or slow noise",
    "clipping": "the unknown values of clipped readings",
}
# Under a tapered mean, the cause of the budget's `asymmetry` needs more than a line.
_ABOUT_DISTORTION = (
    "A harmonic of the hum that is always sampled at the same phase would shift the result, and "
    "the readings cannot show it. The part 'asymmetry' allows for that. If the hum is a pure sine, "
    "that part is not needed, and u is too large."
)
_FORMULAS = {
    "mean": "mean, with Student's t",
    "midrange": "midrange, which assumes a uniform distribution",
    "median": "median, which assumes a Laplace distribution",
}
_TREATMENTS = {
    "trimmed": "trimmed mean or median (the note clipped says which)",
    "inferred": "covers both the trimmed and the plain mean",
}
FORMULA_TABLES = {"refined": "from the refined formula", "papers": "from the papers' formula"}
_ORDERS = {
    "checked": "no wander slower than this series",
    "assumed": "independent readings",
    "sorted": "independent readings (sorted ones show no wander)",
    "few": "independent readings (too few to show wander)",
}
# The remedy for slower wander is a profile. `independent` would only remove the allowance.
_ORDER_OPTIONS = {"checked": "profile", "assumed": "independent"}


class BudgetLine(NamedTuple):
    """One line of the budget. `share` is of u²."""

    name: str
    u: float
    share: float
    cause: str


class Assumption(NamedTuple):
    """Something that the interval assumes, and the option that changes it, if any."""

    words: str
    option: str | None


def rests_on_models(record: ResultRecord) -> bool:
    """Whether the result comes from fitted models, and did not fall back to the mean."""
    return bool(record["fits"]) and record["method"] not in _FORMULAS


def is_tapered_mean(record: ResultRecord) -> bool:
    """Whether `blend` found hum and cancelled it. Only then does it have its own description."""
    account = record.get("account")
    return bool(record["method"] == "blend" and account and account["description"])


def ranked_fits(record: ResultRecord) -> list[FitRecord]:
    """The models that have weight, the heaviest first."""
    fits = (fit for fit in record["fits"] if fit["weight"] >= _LISTED_WEIGHT)
    return sorted(fits, key=lambda fit: -fit["weight"])


def budget(record: ResultRecord) -> list[BudgetLine]:
    """The parts of u that are worth listing. There are none if u is almost all scatter."""
    sizes, u = record["budget"], record["u_location"]
    if sizes is None or not u > 0:
        return []
    causes = _CAUSES | {"asymmetry": _cause_of_asymmetry(record)}
    parts = [BudgetLine(name, sizes[name], (sizes[name] / u) ** 2, causes[name]) for name in causes]
    if sum(part.share for part in parts[1:]) < _NOTABLE_SHARE:
        return []
    return [part for part in parts if part.share > _LISTED_SHARE]


def _cause_of_asymmetry(record: ResultRecord) -> str:
    """A profile, `robust` and a tapered mean use this part for an offset other than a skew."""
    if record["method"] == "profile":
        return "the result may be offset from the mean"
    if record["method"] == "robust":
        return "glitches lie mostly on one side"
    return "the hum may have unseen harmonics" if is_tapered_mean(record) else _CAUSES["asymmetry"]


def budget_remarks(record: ResultRecord) -> list[str]:
    """The paragraphs that the budget needs to be understood."""
    distorted = is_tapered_mean(record) and any(part.name == "asymmetry" for part in budget(record))
    return [_ABOUT_DISTORTION] if distorted else []


def method_lines(record: ResultRecord) -> list[str]:
    """How the location was found."""
    account, count = record.get("account"), len(record["fits"])
    treatment = account["treatment"] if account else None
    if account and account["description"]:
        return [*account["description"]]
    if treatment in _TREATMENTS:
        return [_TREATMENTS[treatment]]
    if not rests_on_models(record):
        aside = ["models were tried, but the method fell back to the mean"] if count else []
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
    """Where the tables came from, or None if the result needed no table."""
    if not rests_on_models(record):
        return None
    return FORMULA_TABLES.get(record["formula"] or "", record["source"])


def notes(record: ResultRecord) -> list[NoteRecord]:
    """The notes to print. The refined formula needs none, since the line on tables names it."""
    needless = "asymptotic" if record["formula"] == "refined" else None
    return [note for note in record["notes"] if note["code"] != needless]


def assumptions(record: ResultRecord) -> list[Assumption]:
    """What the result assumes about the symmetry, the order and the range of the readings.

    An option is named only if it can help with the method that the user chose.
    """
    if not (account := record.get("account")):
        return []
    found = []
    if is_tapered_mean(record):
        found.append(Assumption("a steady rate of reading, and hum that is nearly a sine", None))
    if (allowance := account["allowance"]) is not None:
        words = f"noise symmetric to {allowance:g} SD" if allowance else "exactly symmetric noise"
        found.append(Assumption(words, "asymmetry"))
    order, options = account["order"], account["options"]
    option = _ORDER_OPTIONS.get(order) if "independent" in options else None
    found.append(Assumption(_ORDERS.get(order, order), option))
    if account["treatment"] is None:
        words = "no reading clipped" + ", though some seem to be" * any(account["clipped"])
        found.append(Assumption(words, "limits" if "limits" in options else None))
    elif account["treatment"] == "inferred":
        found.append(Assumption("equal readings at one end may be clipped", "limits"))
    return found + [Assumption(words, None) for words in account["assumptions"]]
