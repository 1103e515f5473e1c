"""Readings of every kind, and the comparison of a port's answers with Python's."""

import math
from pathlib import Path

import numpy as np
import pytest

import ostables
from ostables.families import parse_model

ROOT = Path(__file__).resolve().parents[2]
TOO_CLIPPED = 5
# In the order of their bits, which is a promise.
NOTE_CODES = [
    "few_readings",
    "rounded",
    "constant",
    "poor_fit",
    "outliers",
    "autocorrelated",
    "asymptotic",
    "clipped",
    "omitted",
    "unlike_profile",
    "short_span",
]
NUMBERS = [
    "location",
    "u_location",
    "scale",
    "u_scale",
    "low",
    "high",
    "coverage_factor",
    "dof",
    "mean",
    "u_mean",
    "scale_low",
    "scale_high",
    "n_effective",
]
LAWS = ["normal", "uniform", "laplace", "arcsine", "flat_normal:0.2", "gumbel", "exponential"]


def samples(n, rounds):
    """Seeded (readings, resolution) of every kind. A resolution of 0 is none."""
    rng = np.random.default_rng(n)
    for law in LAWS * rounds:
        clean = parse_model(law).sample(rng, (1, n))[0]
        # From too fine to matter, through the steps at which ties are spread, to very coarse.
        step = math.exp(rng.uniform(math.log(0.5 / n), math.log(6 / math.sqrt(n))))
        rounded = step * np.round(clean / step + rng.random())
        spike = rng.normal(0, 8) * (np.arange(n) == rng.integers(n))
        yield from (
            (5 + clean, 0),
            (rounded, 0),
            (rounded, step),
            (rounded, step / rng.uniform(1, 3)),
            (np.round(spike), 1),
            (np.arange(n) + rng.uniform(0, 0.3) * clean, 0),
            (np.round(clean * rng.uniform(0.2, 2)), 0),
            (rounded + spike, 0),
            (clean + spike, 0),
            (clean + rng.normal(0, 8 / math.sqrt(n)) * np.linspace(0, 1, n), 0),
            (clean + rng.uniform(-1, 1) * np.roll(clean, 1), 0),
            (clean + rng.uniform(0, 4) * np.sign(rng.normal(size=n)), 0),
            (np.sort(clean)[:: rng.choice([1, -1])], 0),
            (1e9 + clean, 0),
            (1e-200 * clean, 0),
            (1e200 * clean, 0),
            (1e-200 * rounded, 1e-200 * step),
            (1e200 * (rounded - 7), 0),
            (np.full(n, clean[0]), rng.choice([0, step])),
        )
        yield from ((readings, 0) for readings in in_time(rng, clean))
        low, high = np.quantile(clean, np.sort(rng.uniform(size=2)))
        for noise, stated in (clean, 0), (rounded, 0), (rounded, step):
            yield np.minimum(noise, high), stated
            yield np.maximum(noise, low), stated
            yield np.clip(noise, low, high), stated


def in_time(rng, clean):
    """Readings whose order matters: AR(1), a walk, hum, a rounded drift and a clipped sine."""
    n, phi = len(clean), rng.uniform(-0.9, 0.95)
    time = np.arange(n)
    hum = np.sin(rng.uniform(0, math.pi) * time + rng.uniform(0, 7))
    yield np.convolve(clean, phi**time)[:n]
    yield np.cumsum(clean) + rng.uniform(0, 3) * rng.normal(size=n)
    yield hum + rng.uniform(0, 0.5) * clean
    yield np.sin(rng.uniform(3, 9) * math.pi * time / n + rng.uniform(0, 7)) + 0.1 * clean
    yield hum + rng.uniform(0.5, 1.5) * clean
    yield np.round(rng.uniform(5, 100) * np.exp(-3 * time / n))
    yield np.round(time * rng.uniform(2, 8) / n)
    yield np.minimum(np.round(3850 + 300 * hum), 4095)


def against_limits(n, rounds):
    """Readings of every kind about 0, of which from none to all lie beyond limits of ±1."""
    rng = np.random.default_rng(n)
    for readings, resolution in samples(n, rounds):
        gain = rng.uniform(0.2, 1.5) / (np.abs(readings - np.median(readings)).mean() or 1)
        yield gain * (readings - np.median(readings)) + rng.normal(0, 0.6), gain * resolution


def assert_matches(answers, cases, models=None, **options):
    """Every answer is Python's, within 1e-9 of u and the last bit of the number itself."""
    for answer, (readings, resolution) in zip(answers, cases, strict=True):
        if answer["status"] == TOO_CLIPPED:
            with pytest.raises(ostables.InputError, match="clipped or censored"):
                ostables.estimate(readings, resolution=resolution or None, **options)
            continue
        result = ostables.estimate(readings, models, resolution=resolution or None, **options)
        assert answer["status"] == 0
        assert (answer["method"], answer["model"]) == (result.method, result.model)
        assert answer["notes"] == {note.code for note in result.notes}
        assert (answer["coverage_factor"], answer["dof"]) == (result.coverage_factor, result.dof)
        assert answer["n_effective"] == pytest.approx(result.n_effective, rel=1e-9)
        ends = *result.interval, *result.scale_interval
        expected = dict(zip(("low", "high", "scale_low", "scale_high"), ends, strict=True))
        for name in set(NUMBERS) - {"coverage_factor", "dof", "n_effective"}:
            value = expected[name] if name in expected else getattr(result, name)
            u = result.u_scale if "scale" in name else result.u_location
            if name.startswith("scale_"):
                u = max(u, value * u / (result.scale or 1))
            assert abs(answer[name] - value) <= 1e-9 * u + math.ulp(value), name


def assert_fits_match(file, tables):
    """The arrays of a JSON export, used as the manual says, give Python's fit of each model."""
    x = np.sort(np.random.default_rng(1).uniform(-1, 1, file["n"]))
    names = [model["name"] for model in file["models"]]
    fits = ostables.estimate(x, names or None, tables=tables).fits
    for model, fit in zip(file["models"], fits, strict=True):
        location, scale = model["weights"] @ x
        if "residuals" in model:
            s2 = np.sum((model["residuals"] @ x) ** 2)
        else:
            t = np.pad(model["gains"] * (x - location - scale * np.array(model["mean"])), 1)
            s2 = np.sum((model.get("links", 1) * np.diff(t)) ** 2) / (len(x) - 2)
        assert (location, scale, s2) == pytest.approx((fit.location, fit.scale, fit.residual_sd**2))
