"""The JSON export, read as a program in another language would."""

import json
import re

import pytest

from ostables.estimation.premises import check_premises
from ostables.export import export
from ostables.store.search import Tables, formula_only
from tests.export import port
from tests.export.cases import ROOT, against_limits, assert_matches, samples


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
def test_the_file_alone_gives_the_estimate(tmp_path, n, models, formula, premises, version):
    files = {None: Tables(), "papers": formula_only(), "refined": Tables(defaults=False)}[formula]
    file = exported(tmp_path, n, models, files, **premises)
    assert (file["format"], file["format_version"]) == ("ostables-export", version)
    assert (file["n"], file["level"], file["formula"]) == (n, 0.95, formula)
    cases = list((against_limits if "limits" in premises else samples)(n, 1))
    answers = [port.estimate(file, *case) for case in cases]
    assert_matches(answers, cases, models, tables=files, **premises)


def keys_within(value):
    if isinstance(value, dict):
        return set(value).union(*map(keys_within, value.values()))
    return keys_within(value[0]) if value and isinstance(value, list) else set()


def test_the_docs_name_every_key(tmp_path):
    keys = keys_within(exported(tmp_path, 41)) | keys_within(exported(tmp_path, 200))
    manual = (ROOT / "docs/export.md").read_text("utf-8").partition("## The JSON file")[2]
    assert {"handicap", "gains", "residuals"} <= keys <= set(re.findall(r"`(\w+)`", manual))
