"""What earlier releases wrote must open, whole, in this one. The files here never change."""

import dataclasses
import json
import lzma
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import ostables
from ostables.cli.main import main
from ostables.store.format.records import CalibrationKey
from ostables.store.places import Place

HERE = Path(__file__).parent
RECORDS = json.loads((HERE / "results.json").read_text(encoding="utf-8"))
NUMBER = re.compile(r"-?\d[\d.]*")
RECORDS_2 = json.loads((HERE / "results2.json").read_text(encoding="utf-8"))
RECORDS_3 = json.loads((HERE / "results3.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def results_3():
    return pickle.loads((HERE / "results3.pickle").read_bytes())


@pytest.fixture(scope="module")
def results_2():
    return pickle.loads((HERE / "results2.pickle").read_bytes())


@pytest.fixture(scope="module")
def results():
    return pickle.loads((HERE / "results.pickle").read_bytes())


@pytest.mark.parametrize("name", ["estimate", "noted", "simulation"])
def test_a_pickled_result_keeps_every_field(results, name):
    now = results[name].to_dict()
    assert {key: now[key] for key in RECORDS[name]} == RECORDS[name]


def test_a_pickled_estimate_prints_copies_and_pickles_again(results):
    estimate = results["estimate"]
    assert isinstance(estimate, ostables.Estimate)
    assert str(estimate).startswith("5.000026(96)\n")
    assert "Note (few_readings)" in str(results["noted"])
    assert repr(estimate).startswith("Estimate(")
    assert pickle.loads(pickle.dumps(estimate)) == dataclasses.replace(estimate) == estimate
    assert str(results["simulation"]).startswith("uniform readings, n = 21")
    assert (results["simulation"].asymmetry, results["simulation"].independent) == (0, True)


@pytest.mark.parametrize("name", ["estimate", "noted"])
def test_a_dictionary_gives_the_pickled_result_with_the_new_fields_empty(results, name):
    result = ostables.Estimate.from_dict(RECORDS[name])
    assert result == results[name]
    assert str(result) == str(results[name])
    assert {result.scale_interval, result.n_effective, result.unit, result.formula} == {None}


def test_a_pickled_batch_keeps_its_arrays(results):
    batch = results["batch"]
    assert {key: getattr(batch, key).tolist() for key in RECORDS["batch"]} == RECORDS["batch"]
    assert str(batch).startswith("Batch(")
    assert (
        " ".join(batch.to_dict()) == "location u_location scale u_scale interval_low interval_high"
    )


def test_pickled_tables_keep_their_numbers(results):
    assert np.array_equal(results["table"].cov, ostables.lookup("normal", 5).cov)
    formula = results["formula_table"]
    design = np.stack([np.ones(5), formula.mean], axis=1)
    assert formula.weights @ design == pytest.approx(np.eye(2), abs=1e-12)


def test_an_applications_file_serves_alone_whatever_the_recipe(monkeypatch):
    file = HERE / "application.h5"
    with Place(str(file)).open() as opened:
        keys = opened.catalogue().values()
    assert {key.recipe for key in keys if isinstance(key, CalibrationKey)} == {1}
    # An instrument cannot wait for a simulation.
    monkeypatch.delattr("ostables.estimation.calibration.simulation.calibrate")
    readings = np.random.default_rng(1).uniform(size=21)
    alone = ostables.Tables(file, defaults=False, on_miss="error")
    assert ostables.estimate(readings, tables=alone) == ostables.estimate(readings)


def test_a_table_file_of_version_2_opens(tmp_path):
    file = tmp_path / "version2.h5"
    file.write_bytes(lzma.decompress((HERE / "version2.h5.xz").read_bytes()))
    table = ostables.Tables(file, on_miss="error").lookup("uniform", 501)
    assert table.cov[0, -1] == pytest.approx(12 / (502**2 * 503), rel=1e-15)
    assert main(["verify", str(file)]) == 0


@pytest.mark.parametrize("name", RECORDS_2["reports"])
def test_a_result_of_release_1_1_keeps_its_fields_and_its_account(results_2, name):
    result, record = results_2[name], RECORDS_2[name]
    assert {key: result.to_dict()[key] for key in record} == record
    assert ostables.Estimate.from_dict(record) == result == pickle.loads(pickle.dumps(result))
    # Today's report leaves out the models without weight, and a note that asks nothing.
    then = re.sub(
        r"(?m)^\S+ +0\.0 %.*\n?|\nNote \(asymptotic\)(.|\n)*", "", RECORDS_2["reports"][name]
    )
    # The words may change between releases, but the numbers may not.
    assert NUMBER.findall(str(result)) == NUMBER.findall(then)


def test_the_other_pickles_of_release_1_1_keep_their_numbers(results_2):
    columns = results_2["batch"].to_dict()
    assert {key: columns[key].tolist() for key in columns} == RECORDS_2["batch"]
    assert results_2["simulation"].to_dict() == RECORDS_2["simulation"]
    for name in "table", "formula_table", "series_table":
        assert results_2[name].mean.tolist() == RECORDS_2[name]["mean"]
        assert results_2[name].weights == pytest.approx(np.array(RECORDS_2[name]["weights"]))


@pytest.mark.parametrize("name", RECORDS_3["reports"])
def test_a_result_of_release_1_2_keeps_its_fields_and_its_account(results_3, name):
    result, record = results_3[name], RECORDS_3[name]
    assert result.to_dict() == record | {"span": None}
    assert ostables.Estimate.from_dict(record) == result == pickle.loads(pickle.dumps(result))
    assert str(result).splitlines()[:4] == RECORDS_3["reports"][name].splitlines()[:4]


def test_the_other_pickles_of_release_1_2_keep_their_numbers(results_3):
    columns = results_3["batch"].to_dict()
    assert {key: columns[key].tolist() for key in columns} == RECORDS_3["batch"]
    assert results_3["simulation"].to_dict() == RECORDS_3["simulation"]
    assert results_3["table"].mean.tolist() == RECORDS_3["table"]["mean"]
    assert results_3["table"].weights.tolist() == RECORDS_3["table"]["weights"]
