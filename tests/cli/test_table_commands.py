"""build-tables, list, show, verify and pack, and `estimate --on-miss`."""

import json
import math
import subprocess
import sys
from decimal import Decimal

import mpmath
import pytest

from ostables import InputError, Tables, estimate, lookup
from ostables.cli.sizes import parse_sizes
from tests.store.support import (
    VERSION_1,
    spoil,
    spy_fixture,  # noqa: F401
    wait_for,
    write_file,
)

READINGS = (1.1, 2.3, 2.9, 4.7)


def test_sizes_are_sorted_and_merged():
    assert parse_sizes("9, 3-5,4 – 6", 2, 500) == [3, 4, 5, 6, 9]
    with pytest.raises(InputError, match="more than 10000"):
        parse_sizes("2-10000000", 2, 10**7)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("build-tables", "--n"),
        ("build-tables --n 3-1001", "from 2 to 1000"),
        ("build-tables --n 9-3", "write 3-9"),
        ("build-tables --n 3..9", "as in 3-100,128"),
        ("build-tables --n 3 --models flat_normal", "needs a parameter"),
        ("build-tables --n 3 --jobs -1", "jobs must be"),
        ("list absent.h5", "absent.h5"),
        ("show auto 5", "is a set"),
        ("show normal 1", "from 2 to"),
        ("show normal 5001", "to 5000"),
        ("show normal 5 --digits 101", "to 100"),
        ("show normal 1001 --digits 20", "to 1000"),
        ("show normal 5 --tables absent.h5", "absent.h5"),
        ("pack --out a.h5 --models gumbel --n 5", "build-tables --models gumbel --n 5"),
        ("pack --out a.h5 --tables absent.h5", "absent.h5"),
    ],
)
def test_a_mistake_gets_one_line(refused, tmp_path, monkeypatch, private_cache, line, words):
    monkeypatch.chdir(tmp_path)
    assert words in refused(*line.split())
    assert not [*tmp_path.iterdir(), *private_cache.iterdir()]


def test_what_build_tables_puts_in_the_cache_is_listed(run, spy, private_cache, monkeypatch):
    code = "from ostables.cli.main import build_tables_main as main; raise SystemExit(main())"
    command = [sys.executable, "-c", code, "--models", "exponential", "--n", "2-4,6"]
    built = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (built.stdout, built.stderr) == (
        f"{private_cache}: built 4 tables and 8 calibrations\n",
        "",
    )
    monkeypatch.setenv("OSTABLES_PATH", str(VERSION_1))
    lines = [" ".join(line.split()) for line in run("list").out.splitlines()]
    titles = [line.partition(": ")[0] for line in lines if ": " in line]
    assert titles == ["OSTABLES_PATH", "shipped", "cache"]
    assert "normal n = 3-100" in lines
    assert any(line.startswith("calibration of auto (exact") for line in lines)
    assert lines[-3:-1] == [f"cache: {private_cache}", "exponential n = 2-4,6"]
    assert lines[-1].endswith("n = 3-4,6,101,200,400,800,1600")


def test_pack_then_list_and_verify(run, tmp_path):
    out = tmp_path / "app.h5"
    packed = run("pack", "--out", out, "--models", "classic", "--n", "21,41")
    assert packed == (0, f"{out}: packed 8 tables and 12 calibrations\n", "")
    listing = run("list", out).out
    assert listing.count("n = 21,41\n") == 4 and "n = 21,41,101,200,400,800,1600\n" in listing
    assert "calibration of classic (asymptotic" in listing
    assert run("verify", out) == (0, f"{out}: ok, 8 tables and 12 calibrations\n", "")


def test_verify_goes_through_every_file_and_exits_with_1(run, tmp_path):
    good, damaged = write_file(tmp_path / "good.h5"), write_file(tmp_path / "damaged.h5")
    spoil(damaged)
    (tmp_path / "cut.h5").write_bytes(good.read_bytes()[:-100])
    for bad in (damaged, tmp_path / "cut.h5", tmp_path / "absent.h5", tmp_path):
        status, out, _ = run("verify", bad, good)
        assert status == 1
        assert out.splitlines()[1:] == [
            f"{bad}: FAILED, 1 problem",
            f"{good}: ok, 1 table and 0 calibrations",
        ]


def test_show_prints_the_stored_numbers_in_full(run):
    table = lookup("flat_normal:0.05", 6)
    assert json.loads(run("show", "flat_normal:1/20", 6, "--json").out) == {
        "model": "flat_normal:0.05",
        "n": 6,
        "source": "exact",
        "mean": table.mean.tolist(),
        "weights": table.weights.tolist(),
        "cov": table.cov.tolist(),
    }


def test_show_rounds_and_names_its_source(run):
    lines = run("show", "normal", 2, "--digits", 4, "--tables", VERSION_1).out.splitlines()
    assert lines[0] == "normal, n = 2, exact"
    assert lines[4].split() == ["2", f"{math.pi**-0.5:.4}", "0.5", f"{math.pi**0.5 / 2:.4}"]
    assert lines[-1].split() == [f"{1 / math.pi:.4}", f"{1 - 1 / math.pi:.4}"]
    assert "refined formula" in run("show", "gumbel", 3).out


def test_show_integrates_digits_beyond_float64(run):
    shown = json.loads(run("show", "normal", 2, "--digits", 25, "--json").out)
    with mpmath.workdps(40):
        assert Decimal(shown["cov"][0][1]) == Decimal(mpmath.nstr(1 / mpmath.pi, 25))
    assert shown["weights"][0] == [0.5, 0.5]


@pytest.mark.parametrize(
    ("on_miss", "first", "then"),
    [
        ("asymptotic", "asymptotic", "asymptotic"),
        ("build", "exact", "exact"),
        ("background", "asymptotic", "exact"),
    ],
)
@pytest.mark.parametrize("caller", ["command", "python"])
def test_on_miss(run, write, spy, private_cache, caller, on_miss, first, then):
    tables, file = Tables(on_miss=on_miss), write(*READINGS)

    def source():
        if caller == "python":
            return estimate(READINGS, "exponential", method="best", tables=tables).source
        flags = ("--models", "exponential", "--method", "best", "--on-miss", on_miss, "--json")
        status, out, err = run("estimate", file, *flags)
        assert status == 0 and "warning" not in err
        return json.loads(out)["source"]

    assert source() == first
    wait_for(lambda: source() == then)
    assert lookup("exponential", 4).source == then
    assert any(private_cache.iterdir()) == (then == "exact")


def test_on_miss_error_names_a_command_that_mends_the_miss(run, refused, write, spy):
    command = ("estimate", write(*READINGS), "--models", "exponential", "--on-miss", "error")
    remedy = refused(*command).rpartition(": ")[2].split()
    subprocess.run([sys.executable, "-m", *remedy], check=True, capture_output=True)
    assert json.loads(run(*command, "--json").out)["source"] == "exact"


def test_show_gives_chosen_ranks_as_csv(run):
    table = lookup("normal", 9).select([1, 2, 3, 9])
    _, out, err = run("show", "normal", 9, "--ranks", "9,1-3", "--csv")
    header, *rows = (line.split(",") for line in out.splitlines())
    assert header[:5] == ["rank", "mean", "location_weight", "scale_weight", "cov_1"]
    assert (header[-1], err) == ("cov_9", "")
    columns = [table.ranks, table.mean, *table.weights, *table.cov]
    assert [[*map(float, row)] for row in rows] == [[*row] for row in zip(*columns, strict=True)]


def test_show_takes_ranks_at_any_size_and_any_precision(run, refused):
    large = json.loads(run("show", "uniform", 99_999, "--ranks", "25000", "--json").out)
    assert (large["n"], large["ranks"], large["formula"]) == (99_999, [25_000], "refined")
    assert large["mean"] == [pytest.approx(-(3**0.5) / 2)]
    exact = json.loads(run("show", "uniform", 3, "--ranks", "2-3", "--digits", 20, "--json").out)
    assert exact["cov"][0] == ["0.60000000000000000000", "0.30000000000000000000"]
    assert "as in --ranks 1-3,6000" in refused("show", "normal", 6000)
    assert "--ranks must be from 1 to 9" in refused("show", "normal", 9, "--ranks", "0-3")


def test_show_follows_on_miss(run, refused):
    assert "formula" in run("show", "exponential", 3, "--csv").err
    assert "build-tables" in refused("show", "exponential", 3, "--on-miss", "error")
    assert run("show", "exponential", 3, "--on-miss", "build").out.startswith(
        "exponential, n = 3, exact"
    )
