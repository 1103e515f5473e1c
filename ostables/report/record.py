"""The plain record that a report is made from: what `Estimate.to_dict()` gives."""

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


class Record(TypedDict):
    """The keys that a report reads. `dof` is None where it is infinite."""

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
