"""What the first release wrote must open, whole, in this one. The files here never change."""

import dataclasses
import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import ostables
from ostables.store.format.records import CalibrationKey
from ostables.store.places import Place

HERE = Path(__file__).parent
RECORDS = json.loads((HERE / "results.json").read_text(encoding="utf-8"))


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
    monkeypatch.delattr("ostables.estimation.blend.calibration.calibrate")
    readings = np.random.default_rng(1).uniform(size=21)
    alone = ostables.Tables(file, defaults=False, on_miss="error")
    assert ostables.estimate(readings, tables=alone) == ostables.estimate(readings)
