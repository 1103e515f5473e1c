"""The types of the dictionary from `Estimate.to_dict()`, which a report is made from."""

from typing import TypedDict


class FitRecord(TypedDict):
    model: str
    weight: float
    location: float
    scale: float
    residual_sd: float


class NoteRecord(TypedDict):
    code: str
    message: str


class AccountRecord(TypedDict):
    """See `estimation.result.account.Account`."""

    allowance: float | None
    order: str
    rails: list[float | None]
    clipped: list[int]
    treatment: str | None
    options: list[str]
    description: list[str]
    assumptions: list[str]


class ResultRecord(TypedDict):
    """The keys that a report reads. `dof` is None where it is infinite.

    The last seven keys may be None for a result that an earlier release stored.
    """

    location: float
    u_location: float
    scale: float
    u_scale: float
    interval: list[float]
    level: float
    coverage_factor: float
    dof: float | None
    n: int
    mean: float
    u_mean: float
    method: str
    model: str | None
    source: str | None
    fits: list[FitRecord]
    notes: list[NoteRecord]
    scale_interval: list[float] | None
    n_effective: float | None
    unit: str | None
    formula: str | None
    budget: dict[str, float] | None
    account: AccountRecord | None
    span: int | None
