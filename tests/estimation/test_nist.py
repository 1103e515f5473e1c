"""NIST's Statistical Reference Datasets and Dataplot files, with their certified values."""

import numpy as np
import pytest

from ostables import estimate, estimate_groups


@pytest.fixture
def nist(shared):
    def load(name):
        skip = 60 if name.endswith(".dat") else 25
        return np.loadtxt(shared / "reference" / "nist" / name, skiprows=skip)

    return load


@pytest.mark.parametrize(
    ("name", "mean", "sd", "rel"),
    [
        ("Michelso.dat", 299.8524, 0.0790105478190518, 1e-13),
        ("Mavro.dat", 2.001856, 0.000429123454003053, 1e-12),
        ("NumAcc1.dat", 10000002, 1, 1e-15),
        ("NumAcc3.dat", 1000000.2, 0.1, 1e-9),
    ],
)
def test_the_mean_gives_the_certified_values(nist, name, mean, sd, rel):
    result = estimate(nist(name), method="mean")
    assert result.location == pytest.approx(mean, rel=1e-15)
    assert result.scale == pytest.approx(sd, rel=rel, abs=0)


def test_randu_is_covered_with_less_than_the_means_uncertainty(nist):
    for asymmetry, share in (0, 1 / 4), (0.04, 1):
        result = estimate(nist("RANDU.DAT").ravel(), asymmetry=asymmetry)
        assert result.interval[0] < 0.5 < result.interval[1]
        assert result.u_location < share * result.u_mean


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("Mavro.dat", "autocorrelated", "0.94"),
        ("SOULEN.DAT", "rounded", "about 1,"),
        ("NEWCOMB.DAT", "outliers", "-44"),
    ],
)
def test_known_faults_are_reported(nist, name, code, words):
    assert words in dict(estimate(nist(name).ravel()).notes)[code]


def test_groups_give_the_certified_residual_sd(nist):
    labels, values = nist("SiRstv.dat").T
    results = estimate_groups({label: values[labels == label] for label in labels})
    assert results[1].scale == pytest.approx(1.04076068334656e-01, rel=1e-12)
