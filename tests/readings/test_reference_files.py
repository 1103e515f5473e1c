"""The example files and NIST's data, where they are present."""

import argparse
import csv
import json
import shlex

import numpy as np
import pytest

from ostables.cli.main import main
from ostables.cli.reading_options import add_reading_options, reading_arguments
from ostables.errors import InputError
from ostables.readings import read_readings

MESSAGES = {
    "overload.txt": "line 7: .*overload",
    "typo.txt": "line 10: .*not a number",
    "two_channels.csv": '"left".*"right".*--column',
}


def test_expected_results(shared):
    with (shared / "readings/expected.csv").open(encoding="utf-8") as stream:
        cases = list(csv.DictReader(stream))
    assert cases
    for case in cases:
        path, column = shared / "readings" / case["file"], case["column"] or None
        if case["error"]:
            with pytest.raises(InputError, match=MESSAGES[case["file"]]):
                read_readings(path, column=column)
        else:
            values = read_readings(path, column=column).values
            assert len(values) == int(case["n"])
            assert values.mean() == pytest.approx(float(case["mean"]), rel=1e-14)


def test_expected_results_in_the_field(shared, capsys):
    with (shared / "readings/field/expected.csv").open(encoding="utf-8") as stream:
        cases = list(csv.DictReader(stream))
    assert cases
    for case in cases:
        path = shared / "readings/field" / case["file"]
        status = main(["estimate", str(path), "--json", *case["flags"].split()])
        out, err = capsys.readouterr()
        if not case["n"]:
            assert status == 2
            assert "is XML" in err
            continue
        result = json.loads(out)
        assert (result["n"], result["unit"] or "") == (int(case["n"]), case["unit"]), path.name
        assert result["mean"] == pytest.approx(float(case["mean"]), rel=1e-9)
        assert "summary" not in err
        assert "Smp" not in err


def test_files_that_were_once_misread(shared, capsys, monkeypatch):
    """An empty unit is not compared, as it stands for one that may be spelled in several ways."""
    monkeypatch.setattr("ostables.cli.reading_shield._LEAST_SECONDS", 3.0)
    with (shared / "readings/misread/expected.csv").open(encoding="utf-8") as stream:
        cases = list(csv.DictReader(stream))
    assert cases
    for case in cases:
        path = shared / "readings/misread" / case["file"]
        # Each helper takes time to start, and sound files need none.
        monkeypatch.setattr("ostables.cli.reading_shield.may_spawn", lambda c=case: not c["n"])
        status = main(["estimate", str(path), "--json", *case["flags"].split()])
        out, err = capsys.readouterr()
        assert status == (0 if case["n"] else 2), (path.name, err)
        if case["n"]:
            result = json.loads(out)
            assert result["n"] == int(case["n"]), path.name
            assert result["mean"] == pytest.approx(float(case["mean"]), rel=1e-8), path.name
            assert case["unit"] in ("", result["unit"]), path.name


def test_files_in_which_numbers_were_once_lost(shared):
    with (shared / "readings/lost/expected.csv").open(encoding="utf-8") as stream:
        cases = list(csv.DictReader(stream))
    assert cases
    add_reading_options(parser := argparse.ArgumentParser())
    for case in cases:
        args = parser.parse_args([case["file"], *shlex.split(case["flags"])])
        flags = reading_arguments(args) | {"shield": None}
        try:
            found = read_readings(shared / "readings/lost" / case["file"], **flags)
        except InputError as error:
            assert case["may_refuse"] or not case["n"], case["file"]
            assert "--column" in str(error), case["file"]
            continue
        assert str(len(found.values)) == case["n"], case["file"]
        assert found.values.mean() == pytest.approx(float(case["mean"]), rel=1e-8), case["file"]
        assert case["unit"] in ("", found.unit), case["file"]


@pytest.mark.parametrize(
    ("name", "skip", "column"),
    [
        *((f"{n}.dat", 60, None) for n in ("Lottery", "Mavro", "Michelso", "NumAcc1", "NumAcc3")),
        *((f"{n}.DAT", 25, None) for n in ("NEWCOMB", "ZARR13")),
        *((f"{n}.DAT", 25, "all") for n in ("RANDU", "SOULEN")),
    ],
)
def test_nist_with_and_without_skip(shared, name, skip, column):
    path = shared / "reference/nist" / name
    expected = np.loadtxt(path, skiprows=skip).ravel().tolist()
    for lines in (0, skip):
        assert read_readings(path, column=column, skip=lines).values.tolist() == expected


@pytest.mark.parametrize(("group", "skip"), [("1", 0), ("1", 60), ("Instrument", 0)])
def test_nist_groups(shared, group, skip):
    path = shared / "reference/nist/SiRstv.dat"
    readings = read_readings(path, group=group, skip=skip)
    assert readings.values.tolist() == np.loadtxt(path, skiprows=60)[:, 1].tolist()
    assert readings.groups == tuple("".join(label * 5 for label in "12345"))


def test_sextant_pairs(shared):
    readings = read_readings(shared / "reference/sextant_pairs.csv", group="angle")
    assert readings.values[:4].tolist() == [20, 30, 10, 10]
    assert (len(readings.groups), len(set(readings.groups))) == (20, 10)
