"""A saved profile gives the same numbers in every later release. The files here never change."""

import json
import pickle
from pathlib import Path

import pytest

import ostables
from ostables.cli.main import main

FILE = Path(__file__).with_name("profile.h5")
CASES = [json.loads(line) for line in FILE.with_suffix(".jsonl").read_text().splitlines()]
# Release 1.2 learnt this one from a drifting record, and chose its spans itself.
DRIFTING = FILE.with_name("profile3.h5")
RECORDS = json.loads(FILE.with_name("results3.json").read_text(encoding="utf-8"))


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


@pytest.mark.parametrize("name", RECORDS["profiles"])
def test_a_pickled_profile_of_release_1_2_keeps_its_figures_and_results(name):
    old = pickle.loads(FILE.with_name("results3.pickle").read_bytes())["profiles"][name]
    then, result_then = RECORDS["profiles"][name], RECORDS[f"with_{name}"]
    for profile in (old, pickle.loads(pickle.dumps(old))):
        now = profile.to_dict()
        assert list(now)[: len(then)] == list(then)
        for row, row_then in zip(now["sizes"], then["sizes"], strict=True):
            assert {key: row[key] for key in row_then} == row_then
        result = ostables.estimate(RECORDS["bursts"][name], profile=profile)
        assert result.interval == pytest.approx(result_then["interval"], rel=1e-12)
        assert ("short_span" in dict(result.notes)) == (name == "drifting")


def test_a_span_that_release_1_2_chose_gets_a_note_until_one_is_stated():
    burst, then = RECORDS["bursts"]["drifting"], RECORDS["with_drifting"]
    stored = ostables.estimate(burst, profile=DRIFTING)
    assert (stored.u_location, stored.span) == (pytest.approx(then["u_location"], rel=1e-12), 10)
    assert "span=600" in dict(stored.notes)["short_span"]
    assert ostables.Estimator(5, profile=DRIFTING).batch([burst]).notes.tolist() == [1024]
    assert "too short a span for n = 1, 5" in str(ostables.Profile.load(DRIFTING))
    stated = ostables.estimate(burst, profile=DRIFTING, span=600)
    not_stored = ostables.estimate(burst[:4], profile=DRIFTING)
    for result in (stated, not_stored):
        assert (result.span, result.notes) == (600, ())
        assert result.u_location > 3 * stored.u_location
    assert ostables.estimate(burst, profile=DRIFTING, span=10).notes == ()
