"""Made-up records that reach each kind of learnt estimator, and the results that they gave.

numpy keeps the streams of RandomState the same in every release, so the records are not stored.
"""

import json
from pathlib import Path

import numpy as np

import ostables
from tests.frozen.cases import figures_of

RESULTS = Path(__file__).with_name("profiles.jsonl")
PLACES = np.arange(2100)


def drifting(rng):
    return rng.normal(size=len(PLACES)) + np.cumsum(rng.normal(0, 0.1, len(PLACES)))


def noisy(level, sd):
    return lambda rng: level + rng.normal(0, sd, len(PLACES))


# By name: what makes the readings, n, whether the profile is robust, and the span.
CASES = {
    "one reading": (noisy(0, 1), 1, False, None),
    "drift": (drifting, 10, False, None),
    "drift within a span": (drifting, 10, False, 60),
    "sorted": (lambda rng: rng.uniform(size=len(PLACES)), 21, False, None),
    "hum": (noisy(np.sin(0.77 * PLACES), 0.05), 16, False, None),
    "rounded hum": (
        lambda rng: noisy(2 * np.sin(0.77 * PLACES), 0.06)(rng).round(),
        16,
        False,
        None,
    ),
    "locked ripple": (noisy(PLACES % 10 / 10, 0.01), 20, False, None),
    "coarse": (lambda rng: noisy(0.2, 0.3)(rng).round(), 10, False, None),
    "robust": (noisy(500 * (PLACES % 200 < 3), 1), 5, True, None),
}


def outcomes(case):
    """Today's results on two usual bursts, and on one that is far noisier."""
    make, n, robust, span = CASES[case]
    readings = make(np.random.RandomState(1))
    profile = ostables.learn_profile(readings[:2000], n, robust=robust)
    bursts = readings[2010 : 2010 + n], readings[2050 : 2050 + n], 20 * readings[-n:]
    return [figures_of(ostables.estimate(each, profile=profile, span=span)) for each in bursts]


def frozen():
    lines = map(json.loads, RESULTS.read_text("ascii").splitlines())
    return {line["case"]: line["results"] for line in lines}
