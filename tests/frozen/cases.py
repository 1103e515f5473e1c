"""Made-up bursts that reach every branch of the estimator, and the results that they gave.

They guard against a change that nobody meant. Whether a result is right is for the other tests.
`scripts/freeze-results` writes the two files.
"""

import json
import math
from pathlib import Path

import numpy as np

import ostables

BURSTS, RESULTS = (Path(__file__).with_name(name) for name in ("bursts.npz", "results.jsonl"))
# By name: n, and the options of `estimate`.
SETTINGS = {
    "default": (41, {}),
    "short": (21, {}),
    "long": (150, {}),
    "few": (9, {}),
    "fewest": (4, {}),
    "exact symmetry": (30, {"asymmetry": 0, "independent": True, "level": 0.68}),
    "skewed": (16, {"models": "gumbel,normal,exponential"}),
    "limits": (41, {"limits": (-1, 1)}),
    "few on limits": (12, {"limits": (None, 1), "asymmetry": 0.1}),
    "one law on limits": (20, {"limits": (-1, 1), "models": "normal"}),
    "censored": (20, {"censored": (1, 4)}),
    "life test": (12, {"censored": (0, 5), "models": "weibull:2,lognormal:0.5"}),
    "best on limits": (20, {"limits": (None, 1), "models": "classic", "method": "best"}),
    "robust": (21, {"method": "robust"}),
    "robust on limits": (41, {"method": "robust", "limits": (-1, 1)}),
    **{method: (21, {"method": method}) for method in ("best", "mean", "midrange", "median")},
}
# These settings can be exported as a C header.
EXPORTED = ["default", "short", "long", "few", "fewest", "exact symmetry", "skewed"]
EXPORTED += ["limits", "few on limits", "robust", "robust on limits"]
# These have the bursts of another setting.
BORROWED = {"robust": "short", "robust on limits": "limits"}
FIGURES = ["location", "u_location", "scale", "u_scale", "coverage_factor", "dof", "n_effective"]


def bursts(setting):
    """Each (readings, resolution) of a setting. A resolution of 0 is none."""
    with np.load(BURSTS) as file:
        return [(row[1:], float(row[0])) for row in file[BORROWED.get(setting, setting)]]


def frozen(setting):
    lines = map(json.loads, RESULTS.read_text("ascii").splitlines())
    return [line for line in lines if line["setting"] == setting]


def outcome(setting, readings, resolution):
    """What is frozen of today's result."""
    try:
        result = ostables.estimate(readings, resolution=resolution or None, **SETTINGS[setting][1])
    except ostables.InputError:
        return {"refused": True}
    return figures_of(result)


def figures_of(result):
    return {name: getattr(result, name) for name in (*FIGURES, "method", "model")} | {
        "scale_low": result.scale_interval[0],
        "scale_high": result.scale_interval[1],
        "notes": sorted(note.code for note in result.notes),
    }


def differences(found, expected):
    """The keys of `found` that differ, beyond what another machine's linear algebra could do."""
    if "refused" in found or "refused" in expected:
        return [] if found.get("refused") == expected.get("refused") else ["refused"]

    def same(name, value):
        if not isinstance(value, float):
            return value == expected[name]
        if name == "location":
            return abs(value - expected[name]) <= 1e-6 * expected["u_location"] + math.ulp(value)
        return math.isclose(value, expected[name], rel_tol=1e-6)

    return [name for name, value in found.items() if not same(name, value)]
