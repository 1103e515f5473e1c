"""Seeded noise of mean 0, and how a profile does on it."""

import functools
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

import ostables
from ostables.estimation.profiles.advice import size_row
from ostables.estimation.profiles.profile import contents_of

UNLIKE = 512


def normal(rng, count):
    return rng.normal(size=count)


def uniform(rng, count):
    return rng.uniform(-(3**0.5), 3**0.5, count)


def arcsine(rng, count):
    return np.sin(rng.uniform(0, 2 * np.pi, count))


def exponential(rng, count):
    return rng.exponential(size=count) - 1


def hum(rng, count, frequency=0.1234):
    phase = 2 * np.pi * (frequency * np.arange(count) + rng.uniform())
    return np.sin(phase) + rng.normal(0, 0.05, count)


def spikes(rng, count):
    return rng.normal(0, 1 + 29 * (rng.uniform(size=count) < 0.02))


def stalls(rng, count):
    """Round-trip times, whose rare stalls delay a few successive readings. The mean is not 0."""
    times = rng.normal(0.6, 0.07, count)
    for start in rng.integers(0, count - 6, count // 250):
        times[start : start + 6] += np.maximum(rng.uniform(1000, 6000) - 1000 * np.arange(6), 0)
    return times


def wander(rng, count, memory=0.9):
    """AR(1) of SD 1."""
    return lfilter([(1 - memory**2) ** 0.5], [1, -memory], rng.normal(size=count + 500))[500:]


def draw(law, count=20_000, seed=1):
    return law(np.random.default_rng(seed), count)


def bursts(law, n, count=4000):
    return draw(law, n * count, seed=2).reshape(count, n)


@functools.cache
def learnt(law, n, robust=False):
    return ostables.learn_profile(draw(law), n, robust=robust)


def row(profile, index=0):
    """One row of the report's sizes. The whole report would learn several more estimators."""
    contents = contents_of(profile)
    return size_row(contents, contents.about["sizes"][index], None)


def codes(result):
    return [note.code for note in result.notes]


class Outcome(NamedTuple):
    covered: float
    half_width: float
    noted: float


def judge(profile, rows, truth=0.0, level=0.95):
    batch = ostables.Estimator(rows.shape[1], profile=profile, level=level).batch(rows)
    low, high = batch.interval.T
    covered = np.mean((low <= truth) & (truth <= high))
    return Outcome(covered, np.mean(high - low) / 2, np.mean(batch.notes & UNLIKE > 0))
