"""Against values that owe nothing to the builder."""

import csv
from itertools import groupby

import pytest

from ostables import exact_moments
from ostables.builder import build_entries
from ostables.families import parse_model
from tests.builder.exact import assert_digits, assert_ulp, mp


def read_rows(path):
    lines = path.read_text("utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


@pytest.mark.parametrize(
    "name",
    [
        *("normal", "laplace", "arcsine", "logistic", "triangular", "gumbel"),
        *("flat_normal:0.5", "flat_normal:0.05"),
    ],
)
def test_spot_values_to_30_digits(shared, name):
    rows = [row for row in read_rows(shared / "reference/moments.csv") if row["model"] == name]
    assert rows
    for n, spots in groupby(rows, lambda row: int(row["n"])):
        mean, cov = exact_moments(name, n)
        for spot in spots:
            i, j = int(spot["i"]) - 1, int(spot["j"]) - 1
            assert_digits(mean[i], spot["mean_i"], 30)
            assert_digits(cov[i, j], spot["cov_ij"], 30)


def test_all_of_parrishs_covariances(shared):
    rows = read_rows(shared / "reference/parrish_normal_cov.csv")
    stored = {entry.n: entry.cov for entry in build_entries(parse_model("normal"), range(2, 21))}
    exact = {n: exact_moments("normal", n, 25)[1] for n in stored}
    assert {int(row["n"]) for row in rows} == set(stored)
    for row in rows:
        n, at = int(row["n"]), (int(row["i"]) - 1, int(row["j"]) - 1)
        assert abs(mp.mpf(row["cov"]) - exact[n][at]) < 1e-24
        assert_ulp(stored[n][at], row["cov"])


def test_some_of_parrishs_covariances():
    """R. S. Parrish (1992), Commun. Statist. Simul. Comput. 21(1) 71–101, Table 1, n = 20."""
    published = {
        (1, 1): "0.2756966156185312324878726",
        (1, 20): "0.0102047204083980546642843",
        (3, 7): "0.0568056676560603194120335",
        (10, 11): "0.0699266198769725078007466",
    }
    cov = exact_moments("normal", 20)[1]
    for (i, j), value in published.items():
        assert abs(mp.mpf(value) - cov[i - 1, j - 1]) < 1e-24


@pytest.mark.parametrize(
    ("name", "quantile", "n", "digits", "method"),
    [
        ("arcsine", lambda u: -mp.sqrt(2) * mp.cospi(u), 21, 30, "gauss-legendre"),
        ("logistic", lambda u: mp.log(u / (1 - u)) * mp.sqrt(3) / mp.pi, 9, 12, "tanh-sinh"),
    ],
)
def test_a_direct_double_integral(name, quantile, n, digits, method):
    low, high = 3, 7
    a, c, b = low - 1, high - low - 1, n - high
    ways = mp.factorial(n) / (mp.factorial(a) * mp.factorial(c) * mp.factorial(b))

    def integrand(v, share):
        u = v * share
        return ways * quantile(u) * quantile(v) * u**a * (v - u) ** c * (1 - v) ** b * v

    with mp.workdps(digits + 2):
        product = mp.quad(integrand, [0, 1], [0, 1], method=method)
    mean, cov = exact_moments(name, n, digits + 1)
    built = mp.convert(mean[low - 1]) * mean[high - 1] + cov[low - 1, high - 1]
    assert_digits(built, product, digits)
