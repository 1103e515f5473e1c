"""A user's own Law: its tables, its mistakes, and what happens when it is edited."""

import math

import numpy as np
import pytest

import ostables
from ostables import InputError, Law, TableMissingError, Tables, estimate, lookup
from ostables.cli.main import main
from ostables.families import parse_model
from ostables.families.law import FAMILIES


@pytest.fixture(autouse=True)
def forget_families():
    known = dict(FAMILIES)
    yield
    FAMILIES.clear()
    FAMILIES.update(known)


def define(k=2, **changes):
    """Define `power`, with F(x) = x^k on (0, 1), and these members replaced or left out."""
    members = {
        "mean_and_sd": lambda self: (k / (k + 1), math.sqrt(k / (k + 2)) / (k + 1)),
        "quantiles": lambda self, below, above: (below ** (1 / k), k * below ** (1 - 1 / k)),
        "curve": lambda self, mp, t: (t, k * t ** (k - 1)),
        "edges": lambda self: (0, 1),
    } | changes
    kept = {name: member for name, member in members.items() if member is not None}
    return type(Law)("Power", (Law,), kept, family="power")


def mean_maximum(k, n):
    return (n * k / (n * k + 1) - k / (k + 1)) * (k + 1) / math.sqrt(k / (k + 2))


def test_an_edited_law_never_meets_its_former_tables(tmp_path):
    file, readings = tmp_path / "own.h5", np.random.default_rng(1).power(2, 5)
    define(2)
    ostables.build_tables("power", 5, out=file)
    stored, strict = Tables(file), Tables(file, on_miss="error")
    before = estimate(readings, "power", method="best", tables=stored)
    assert (before.model, before.source) == ("power", "exact")
    assert strict.lookup("power", 5).mean[-1] == pytest.approx(mean_maximum(2, 5), rel=1e-14)
    old_name = parse_model("power").stored_name

    define(3)
    assert stored.lookup("power", 5).mean[-1] == pytest.approx(mean_maximum(3, 5), rel=1e-5)
    after = estimate(readings, "power", method="best", tables=stored)
    assert (after.source, after.location != before.location) == ("asymptotic", True)
    with pytest.raises(TableMissingError, match=r"ostables.build_tables\('power', 5, out=FILE\)"):
        strict.lookup("power", 5)
    with pytest.raises(InputError, match="before it was edited"):
        parse_model(old_name)
    assert main(["verify", str(file)]) == 0

    define(2)
    assert estimate(readings, "power", method="best", tables=stored) == before


def test_the_stored_name_is_the_same_on_every_machine_and_sees_a_slight_edit():
    define(2)
    assert parse_model("power").stored_name == "power__f6cad93821809317"
    define(2 + 1e-9)
    assert parse_model("power").stored_name != "power__f6cad93821809317"


def test_a_law_that_reads_a_changed_variable_is_edited_too():
    class Mutable(FAMILIES["weibull"], family="mutable"):
        limits, k = None, 2

        def __init__(self, parameter):
            super().__init__(self.k)

    assert lookup("mutable", 30).mean == pytest.approx(lookup("weibull:2", 30).mean, abs=1e-5)
    Mutable.k = 4
    assert lookup("mutable", 30).mean == pytest.approx(lookup("weibull:4", 30).mean, abs=1e-5)


def test_a_law_without_a_curve_has_the_formula_alone():
    define(curve=None, edges=None)
    table = Tables(on_miss="build").lookup("power", 40)
    assert table.mean[-1] == pytest.approx(mean_maximum(2, 40), abs=1e-5)
    with pytest.raises(InputError, match="defines no curve"):
        ostables.build_tables("power", 5)


def test_quantiles_that_lose_their_far_tail_still_serve():
    class Careless(Law, family="careless"):
        def mean_and_sd(self):
            return 1, 1

        def quantiles(self, below, above):
            return -np.log(1 - below), 1 - below

    expected = lookup("exponential", 10**5).mean
    assert np.abs(lookup("careless", 10**5).mean - expected).max() < 1e-4


def test_a_parameter_may_be_negative():
    class Tilted(define(), family="tilted"):
        limits = (-1, 0.1)

    assert [parse_model(name).name for name in ("tilted:-1/4", "tilted:0.1")] == [
        "tilted:-0.25",
        "tilted:0.1",
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"mean_and_sd": None}, "must define mean_and_sd"),
        ({"mean_and_sd": lambda self: (2 / 3, 1 / 18)}, "have mean 0.666667 and SD 0.235702"),
        ({"mean_and_sd": lambda self: (0, math.inf)}, "no variance"),
        ({"quantiles": lambda self, below, above: below**0.5}, "two arrays"),
        ({"quantiles": lambda self, below, above: (below**0.5, 2.0)}, "two arrays"),
        ({"quantiles": lambda self, below, above: (above**0.5, 2 * above**0.5)}, "do not rise"),
        ({"quantiles": lambda self, below, above: (below**0.5, below**0.5)}, "not that of its x"),
        ({"quantiles": lambda self, b, a: (np.tan(np.pi * (b - 0.5)), b * a)}, "not that of its x"),
        ({"symmetric": True}, "median must be 0"),
        ({"sample": lambda self, rng, shape: rng.power(3, shape)}, "draws from another law"),
        ({"sample": lambda self, rng, shape: rng.power(2)}, "array of the shape"),
        ({"curve": lambda self, mp, t: (t, 3 * t * t)}, "must describe the same law"),
        ({"edges": lambda self: (0, 0.5)}, "must describe the same law"),
    ],
)
def test_a_mistake_is_named(changes, words):
    define(**changes)
    with pytest.raises(InputError, match=words):
        lookup("power", 5)


@pytest.mark.parametrize("name", ["normal", "Auto", "my law", "a__b", "a:1", ""])
def test_a_name_that_is_taken_or_unusable_is_refused(name):
    with pytest.raises(InputError, match="name"):
        type(Law)("Mine", (Law,), {}, family=name)
    assert lookup("normal", 5).source == "exact"


def test_the_class_itself_points_to_its_name():
    with pytest.raises(InputError, match="as in 'power'"):
        lookup(define(), 5)
