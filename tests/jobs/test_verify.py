"""Each check of `verify` can fail. Wrong numbers are written with matching checksums."""

import h5py
import numpy as np
import pytest

from ostables.estimation.calibration import FACTORS, INFLATION, calibration_keys
from ostables.families import parse_models
from ostables.jobs.verify import verify
from ostables.store.format.encoding import pack_cov
from ostables.store.format.records import calibration_path, table_arrays, table_path
from ostables.store.places import Place, shipped_calibrations
from ostables.store.writing import Destination
from tests.store.support import altered, put, shipped_records, spoil, write_file


@pytest.fixture
def problems(tmp_path):
    def of(*records):
        Destination(str(tmp_path / "a.h5")).add(records)
        return verify(Place(str(tmp_path / "a.h5"))).problems

    return of


@pytest.fixture
def calibration():
    (key,) = calibration_keys(parse_models("auto"), [41])
    with shipped_calibrations().open() as file:
        return file.read(calibration_path(key))


def nudged(index, amount):
    def change(values):
        values[index] += amount
        return values

    return change


@pytest.mark.parametrize(
    ("name", "change", "fault"),
    [
        ("mean", np.flip, "the means do not rise"),
        ("mean", nudged(2, 1e-11), "the means do not add up to 0"),
        ("cov", nudged(0, 1e-11), "the second moments do not add up to n"),
        ("cov", nudged(1, 1e-11), "the covariances do not add up to n"),
        ("cov", nudged(4, -0.1), "a covariance is negative"),
        ("cov", nudged(1, 1), "not positive definite"),
        ("weights", nudged((1, 0), 1e-11), "the weights are biased"),
        ("weights", nudged(0, 1e-11 * np.array([1, 0, -2, 0, 1])), "not the best"),
    ],
)
def test_a_wrong_table_is_found(problems, name, change, fault):
    (record,) = shipped_records(["normal"], [5])
    (problem,) = problems(altered(record, name, change))
    assert "normal at n = 5" in problem and fault in problem


def test_a_true_table_under_another_laws_name_is_found(problems):
    (record,) = shipped_records(["flat_normal:1"], [5])
    (problem,) = problems(record._replace(path=table_path("normal", 5)))
    assert problem.endswith(": the means are those of another law")


def test_an_error_that_keeps_every_sum_is_found_by_the_next_smaller_table(problems):
    smaller, record = shipped_records(["normal"], [8, 9])
    mean, cov, weights = table_arrays(record)
    # Adding abᵀ + baᵀ keeps the sums, and the weights stay the best, if a and b are orthogonal to
    # each other, to the design and to the weights.
    a, b = np.linalg.svd(np.vstack([np.ones(9), mean, weights]))[2][-2:]
    wrong = pack_cov(cov + 1e-9 * (np.outer(a, b) + np.outer(b, a)))
    record = altered(record, "cov", lambda _: wrong)
    assert problems(record) == []
    (problem,) = problems(smaller)
    assert "does not agree with the table for n = 8" in problem


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda values: values[1:], "number of values"),
        (nudged(0, np.nan), "positive"),
        (nudged(-1, np.inf), "positive"),
        (lambda values: np.where(np.arange(len(values)) == INFLATION, 0.9, values), "shrink"),
        (
            lambda values: np.where(np.arange(len(values)) == FACTORS.start, 0.9, values),
            "below Student's",
        ),
    ],
)
def test_a_wrong_calibration_is_found(problems, calibration, change, fault):
    (problem,) = problems(altered(calibration, "values", change))
    assert "calibration of arcsine," in problem and fault in problem


def test_every_record_with_a_bad_checksum_is_named(tmp_path, calibration):
    path = write_file(tmp_path / "a.h5", sizes=[4, 5, 6])
    Destination(str(path)).add([calibration])
    assert verify(Place(str(path))) == (3, 1, [])
    spoil(path, n=4)
    spoil(path, n=6)
    values = calibration.arrays["values"]
    put(path, path.read_bytes().replace(values.tobytes(), (values + 1).tobytes()))
    found = verify(Place(str(path))).problems
    places = ["tables/normal/none/4", "tables/normal/none/6", calibration.path]
    for problem, place in zip(found, places, strict=True):
        assert f"{place}: the checksum does not match" in problem


def test_an_object_outside_the_index_is_found(tmp_path):
    with h5py.File(write_file(tmp_path / "a.h5"), "r+") as file:
        file["notes"] = [1]
    (problem,) = verify(Place(str(tmp_path / "a.h5"))).problems
    assert "'notes', which its index does not list" in problem
