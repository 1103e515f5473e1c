"""A saved profile gives the same numbers in every later release. The files here never change."""

import json
from pathlib import Path

import pytest

import ostables
from ostables.cli.main import main

FILE = Path(__file__).with_name("profile.h5")
CASES = [json.loads(line) for line in FILE.with_suffix(".jsonl").read_text().splitlines()]


@pytest.mark.parametrize("case", CASES)
def test_its_stored_sizes_keep_their_results(case):
    result = ostables.estimate(case["readings"], profile=FILE, level=case["level"])
    for key in ("location", "u_location", "coverage_factor"):
        assert getattr(result, key) == pytest.approx(case[key], rel=1e-12)
    assert [note.code for note in result.notes] == case["notes"]


def test_it_verifies_reports_and_learns_other_sizes():
    assert main(["verify", str(FILE)]) == 0
    profile = ostables.Profile.load(FILE)
    assert [row["rule"] for row in profile.to_dict()["sizes"]] == ["plain", "in_order", "sorted"]
    assert str(profile).startswith("Profile of 1500 readings")
    # Its noise is uniform over ±1, and alternates by ±3, which the mean of two cancels.
    result = ostables.estimate([4.2, 9.9], profile=profile)
    assert result.u_location == pytest.approx(6**-0.5, rel=0.06)
