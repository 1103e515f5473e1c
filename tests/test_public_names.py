"""Programs written against a release keep working, so its names are frozen here."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import ostables

ESTIMATE_OPTIONS = (
    "models=None, *, method='blend', level=0.95, resolution=None, tables=None, asymmetry=0.04, "
    "independent=False, limits=None, censored=(0, 0)"
)
SIGNATURES = {
    "estimate": f"readings, {ESTIMATE_OPTIONS}, nan_policy='raise', profile=None, span=None",
    "estimate_each": f"channels, {ESTIMATE_OPTIONS}, nan_policy='raise', profile=None, span=None",
    "Estimator": f"n, {ESTIMATE_OPTIONS}, profile=None, span=None",
    "estimate_groups": "groups, *, level=0.95, resolution=None, profile=None, span=None",
    "learn_profile": "record, sizes=None, *, robust=False, resolution=None, span=None, "
    "interval=None, label=None",
    "fit": "values, law, *, censored=(0, 0), limits=None, level=0.95, tables=None",
    "lookup": "model, n, *, exact=False",
    "Tables": "*files, defaults=True, on_miss='asymptotic', formula='refined'",
    "build_tables": "models, sizes, out=None, jobs=1",
    "exact_moments": "model, n, digits=30",
    "simulate": "law, n, models=None, *, method='blend', level=0.95, samples=100000, seed=1, "
    "tables=None, asymmetry=0.04, independent=False",
}
FIELDS = (
    "location u_location scale u_scale interval level coverage_factor dof n mean u_mean method "
    "model source fits notes scale_interval n_effective unit formula span"
)
ERRORS = ["InputError", "OstablesError", "PrecisionError", "TableFileError", "TableMissingError"]


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def test_the_package_exports_the_documented_names_alone():
    names = {*SIGNATURES, *ERRORS, "Estimate", "Law", "Profile", "Table", "read"}
    assert public(ostables) == set(ostables.__all__) == names
    assert all(callable(getattr(ostables, name)) for name in names)
    page = (Path(__file__).parents[1] / "docs/reference/python.md").read_text(encoding="utf-8")
    assert [name for name in ostables.__all__ if not re.search(rf"`{name}\b", page)] == []


@pytest.mark.parametrize("name", SIGNATURES)
def test_signatures(name):
    parameters = inspect.signature(getattr(ostables, name)).parameters.values()
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    assert str(bare) == f"({SIGNATURES[name]})"


def test_attributes_and_json_keys():
    result, fields = ostables.estimate([1, 2, 4], "normal"), FIELDS.split()
    assert [field.name for field in dataclasses.fields(result)] == fields
    assert list(result.to_dict()) == [*fields[:-1], "budget", "account", "span"]
    assert " ".join(result.to_dict()["budget"]) == "scatter rounding asymmetry wander clipping"
    assert list(result.to_dict()["notes"][0]) == ["code", "message"]
    assert " ".join(result.to_dict()["fits"][0]) == (
        "model weight location u_location scale u_scale residual_sd"
    )
    assert public(result) == {*fields, "from_dict", "to_dict", "to_gtc", "to_ufloat"}
    assert public(ostables.lookup("normal", 3)) == {
        "model",
        "n",
        "mean",
        "cov",
        "weights",
        "source",
        "formula",
        "select",
        "moments",
        "ranks",
    }
    assert public(ostables.Tables()) == {"lookup"}
    assert public(ostables.Estimator(3)) == {"batch"}
    assert " ".join(ostables.Estimator(3).batch([[1, 2, 4]]).to_dict()) == (
        "location u_location scale u_scale interval_low interval_high scale_interval_low "
        "scale_interval_high notes"
    )


def test_errors_share_one_base():
    assert all(issubclass(getattr(ostables, name), ostables.OstablesError) for name in ERRORS)
    assert issubclass(ostables.InputError, ValueError)
