"""The JSON export, read as a program in another language would."""

import json
import re

import pytest

from ostables.estimation.inputs.options import check_premises
from ostables.export import export
from ostables.store.search import Tables, formula_only
from tests.export.cases import ROOT, assert_fits_match


def exported(folder, n, models=None, files=None, **premises):
    export(folder / "x.json", n, models, 0.95, files or Tables(), check_premises(**premises))
    return json.loads((folder / "x.json").read_bytes(), parse_constant=pytest.fail)


@pytest.mark.parametrize(
    ("n", "models", "formula", "premises", "version"),
    [
        (41, None, None, {}, 1),
        (10, "classic", None, {"asymmetry": 0, "independent": True}, 1),
        (5, None, None, {}, 1),
        (20, None, None, {"limits": (-1, 1), "asymmetry": 0.1}, 2),
        (30, None, None, {"limits": (None, 1)}, 2),
        (40, "gumbel,normal", "papers", {}, 1),
        (20, None, "refined", {}, 2),
        (200, None, "refined", {}, 2),
    ],
)
def test_the_matrices_alone_give_each_models_fit(tmp_path, n, models, formula, premises, version):
    files = {None: Tables(), "papers": formula_only(), "refined": Tables(defaults=False)}[formula]
    file = exported(tmp_path, n, models, files, **premises)
    assert (file["format"], file["format_version"]) == ("ostables-export", version)
    assert (file["n"], file["level"], file["formula"]) == (n, 0.95, formula)
    assert_fits_match(file, files)


def keys_within(value):
    if isinstance(value, dict):
        return set(value).union(*map(keys_within, value.values()))
    return keys_within(value[0]) if value and isinstance(value, list) else set()


def test_the_docs_name_every_key_that_is_promised():
    paths = (ROOT / "tests/released").glob("export*.json")
    keys = set().union(*(keys_within(json.loads(path.read_bytes())) for path in paths))
    manual = (ROOT / "docs/reference/export.md").read_text("utf-8").partition("## The JSON file")[2]
    assert {"handicap", "gains", "residuals"} <= keys <= set(re.findall(r"`(\w+)`", manual))
