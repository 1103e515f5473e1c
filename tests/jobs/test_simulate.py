import dataclasses
import json
import math
import runpy
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from ostables import Estimator, InputError, simulate
from ostables.families import parse_model
from ostables.store.search import formula_only

SCRIPT = Path(__file__).resolve().parents[2] / "scripts" / "reproduce-papers"


def test_the_mean_of_normal_readings_matches_theory():
    n = 10
    c4 = math.sqrt(2 / (n - 1)) * math.gamma(n / 2) / math.gamma((n - 1) / 2)
    study = simulate("normal", n, method="mean", level=0.9)
    assert study.location == study.sample_mean
    assert study.location.bias == pytest.approx(0, abs=0.004)
    assert study.location.sd_error == pytest.approx(n**-0.5, rel=0.01)
    assert study.location.rms_u == pytest.approx(n**-0.5, rel=0.005)
    assert study.location.sd_u == pytest.approx(math.sqrt((1 - c4**2) / n), rel=0.01)
    assert study.location.coverage == pytest.approx(0.9, abs=0.004)
    assert study.location.mean_width == pytest.approx(2 * 1.8331 * c4 / n**0.5, rel=0.005)
    assert study.scale.bias == pytest.approx(c4 - 1, abs=0.003)


def test_the_midrange_of_uniform_readings_matches_theory():
    study = simulate("uniform", 20, method="midrange", samples=50_000)
    assert study.location.rms_error == pytest.approx(math.sqrt(6 / (21 * 22)), rel=0.02)
    assert study.sample_mean.rms_error == pytest.approx(20**-0.5, rel=0.02)
    assert (study.models, study.source) == ((), None)


def test_chunks_add_up_to_the_statistics_of_all_samples():
    n, samples = 1000, 2500  # two whole chunks and a part
    study = simulate("normal", n, "normal", method="best", samples=samples, seed=7)
    rows = parse_model("normal").sample(np.random.default_rng(7), (samples, n))
    batch = Estimator(n, "normal", method="best").batch(rows)
    error, u = batch.scale - 1, batch.u_scale
    low, high = batch.scale_interval.T
    assert dataclasses.asdict(study.scale) == pytest.approx(
        {
            "bias": error.mean(),
            "sd_error": error.std(ddof=1),
            "rms_error": np.sqrt(np.mean(error**2)),
            "mean_u": u.mean(),
            "rms_u": np.sqrt(np.mean(u**2)),
            "sd_u": u.std(ddof=1),
            "coverage": np.mean((low <= 1) & (high >= 1)),
            "mean_width": np.mean(high - low),
        }
    )


def test_a_scipy_law_is_drawn_with_mean_0_and_sd_1():
    study = simulate(stats.gamma(3, loc=7, scale=5), 50, method="mean", samples=4000)
    assert "gamma" in study.law
    assert study.location.bias == pytest.approx(0, abs=0.01)
    assert study.location.rms_error == pytest.approx(50**-0.5, rel=0.04)


def test_asserting_symmetry_and_independence_narrows_the_interval():
    options = [{}, {"independent": True}, {"independent": True, "asymmetry": 0}]
    a, b, c = (simulate("arcsine", 61, samples=2000, **each).location for each in options)
    assert a.mean_width > b.mean_width > c.mean_width


def test_the_seed_decides_the_result():
    first, again, other = (simulate("laplace", 21, samples=200, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.location != other.location


def test_the_settings_are_recorded():
    study = simulate(
        "Flat_Normal:1/20", np.int64(21), "classic", method="best", samples=9, tables=formula_only()
    )
    document = json.loads(json.dumps(study.to_dict(), allow_nan=False))
    assert document == study.to_dict()
    for part in ("location", "scale", "sample_mean", "sample_sd"):
        del document[part]
    assert document == {
        "law": "flat_normal:0.05",
        "n": 21,
        "models": ["laplace", "normal", "uniform", "arcsine"],
        "method": "best",
        "source": "asymptotic",
        "level": 0.95,
        "samples": 9,
        "seed": 1,
        "asymmetry": 0.04,
        "independent": False,
        "formula": "papers",
    }


def test_the_default_below_15_readings_is_recorded_as_the_mean():
    study = simulate("uniform", 8, samples=100, independent=True)
    assert (study.method, study.location) == ("mean", study.sample_mean)


def test_blend_is_recorded_although_samples_give_way_to_the_mean():
    study = simulate("exponential", 61, samples=20)
    assert (study.method, study.source, len(study.models)) == ("blend", "exact", 9)


def test_the_text_puts_each_figure_under_its_heading():
    study = simulate("uniform", 21, method="midrange", samples=100)
    row = next(line for line in str(study).splitlines() if line.startswith("RMS error"))
    parts = (study.location, study.sample_mean, study.scale, study.sample_sd)
    assert [float(cell) for cell in row.split()[2:]] == pytest.approx(
        [part.rms_error for part in parts], rel=1e-3
    )


def test_memory_does_not_grow_with_the_samples():
    def peak(samples):
        tracemalloc.start()
        try:
            simulate("uniform", 1000, method="mean", samples=samples)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(20_000) < 1.5 * peak(2_500)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"law": "classic"}, "one model"),
        ({"n": 1}, "n must be"),
        ({"n": 10**9}, "n must be"),
        ({"samples": 1}, "samples must be"),
        ({"samples": 10**12}, "samples must be"),
        ({"n": 10**6}, "use 10000 samples or fewer"),
        ({"seed": -1}, "seed must be"),
        ({"seed": None}, "seed must be"),
        ({"level": 95}, "0.95"),
        ({"method": "mode"}, "midrange"),
    ],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(InputError, match=words):
        simulate(**{"law": "normal", "n": 21} | arguments)


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(SCRIPT))


@pytest.mark.parametrize(
    ("paper", "row", "tolerance"),
    [(0, 0, 0.015), (0, 3, 0.015), (1, 0, 0.03), (1, 7, 0.03), (1, 18, 0.03)],
)
def test_rows_of_the_published_tables(script, paper, row, tolerance):
    paper = script["PAPERS"][paper]
    published = script["published_rows"](paper)[row]
    for name, ours in paper.study(published, 60_000, 1).items():
        assert ours == pytest.approx(float(published[name]), rel=tolerance), name


def test_the_script_fails_when_cells_are_off(script, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["reproduce-papers", "--samples", "20"])
    assert script["main"]() == 1
    table = [line for line in capsys.readouterr().out.splitlines() if line.startswith("|")]
    assert len(table) == (2 + 16) + (2 + 21)
    assert "".join(table).count("†") == 6
    assert "**off**" in "".join(table)
