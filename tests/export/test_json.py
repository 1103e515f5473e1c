"""The JSON export, read as a program in another language would: by docs/export.md alone."""

import itertools
import json
import math
import re

import numpy as np
import pytest

from ostables.export import export
from ostables.store.search import Tables, formula_only
from tests.export.test_header import ROOT, assert_matches, samples


def exported(folder, n, models=None, files=None):
    export(folder / "x.json", n, models, 0.95, files or Tables())
    return json.loads((folder / "x.json").read_bytes(), parse_constant=pytest.fail)


def span(x, outside):
    return x[-1 - outside] - x[outside]


def find_step(file, x, stated):
    c, gaps, spread = file["constants"], np.diff(x), span(x, file["ranks"]["spread"])
    tied = gaps <= c["tie"] * spread
    step = max(gaps[~tied].min(), tied.mean() * spread / np.sum(~tied)) if tied.any() else 0.0
    overruled = (
        c["overruling_ties"] <= tied.sum() < len(x) - 2 and step > c["overruling_gap"] * stated
    )
    return step if overruled or not stated else stated


def careful_mean(file, x, step):
    n, variance = len(x), x.var(ddof=1)
    noise = max(variance - step**2 / 6, 0)
    bias = step**2 / 12 * math.exp(-4 * math.pi**2 * noise / max(step**2, variance / 100))
    heavy = (np.mean((x - x.mean()) ** 4) / variance - variance * (n - 3) / (n - 1)) / (4 * n)
    return file["student"] | {
        "method": "mean",
        "location": x.mean(),
        "u_location": math.sqrt(variance / n + bias),
        "scale": math.sqrt(variance),
        "u_scale": math.sqrt(max(variance / (2 * (n - 1)), heavy)),
    }


def fit(model, x):
    location, scale = model["weights"] @ x
    if "residuals" in model:
        return location, scale, np.sum((model["residuals"] @ x) ** 2)
    terms = model["gains"] * (x - location - scale * np.array(model["mean"]))
    return location, scale, np.sum(np.diff(terms, prepend=0, append=0) ** 2) / (len(x) - 2)


def blend(file, x, step, notes):
    n, c, own, models = len(x), file["constants"], file["blend"], file["models"]
    variance = x.var(ddof=1)
    coarse = step**2 > c["coarse_step"] ** 2 * variance / n
    tied = step**2 > (c["fine_step"] / n) ** 2 * variance and not coarse
    moved = np.sort(x + tied * step * np.array(file["tie_offsets"]))
    locations, scales, s2 = np.array([fit(model, moved) for model in models]).T
    t = {key: np.array([model["terms"][key] for model in models]) for key in models[0]["terms"]}
    scores = (s2 + c["tiny"] * variance) * t["handicap"]
    w = (scores.min() / scores) ** (c["temper"] * (n - 2) / 2)
    w /= w.sum()
    location, scale, scales2 = w @ locations, w @ scales, scales**2 + c["tiny"] * variance

    edge, core = file["ranks"]["edge"], span(x, file["ranks"]["core"])
    blur = w @ (t["low_edge"] * (x[edge] - x[0]) ** 2 + t["high_edge"] * (x[-1] - x[~edge]) ** 2)
    blur += c["step_share"] * step**2
    u2 = np.maximum(t["location_variance"] * scales2, t["core"] * core**2)
    u2 = w @ (u2 + (locations - location) ** 2) + blur
    u_scale2 = w @ (t["scale_variance"] * scales2 + (scales - scale) ** 2) + blur / 2
    u_scale2 += max((scale - math.sqrt(variance)) ** 2 - variance / (2 * n), 0)

    l_scale, l_third = file["l_moments"] @ x
    gap = abs(location - x.mean()) / math.sqrt(variance / n)
    skew = abs(l_third / l_scale - w @ t["l_skewness"]) / (w @ t["skew_noise"])
    doubt = max(
        skew * math.sqrt(n) / own["skewness_limit"],
        math.log(w @ (s2 / scales2) + c["tiny"]) / own["misfit_limit"],
        gap / own["gap_limit"],
    )
    sharpness = max(1 - u2 / (c["sharp"] ** 2 * variance / n), 0)
    ramp = np.interp(doubt, [c["doubt_low"], c["doubt_high"]], [0, 1])
    u2 += ramp * max(variance / n * (c["mean_share"] + c["gap_share"] * gap**2) - u2, 0)
    result = own | {
        "method": "blend",
        "location": location,
        "u_location": own["inflation"] * math.sqrt(u2),
        "scale": scale,
        "u_scale": math.sqrt(u_scale2),
    }
    if coarse or doubt > 1 + c["patience"] * sharpness:
        result = careful_mean(file, x, step)
    notes["poor_fit"] = doubt > 1 and not coarse
    notable = c["step_share"] * step**2 > c["notable_rounding"] * result["u_location"] ** 2
    notes["rounded"] |= coarse or notable
    return result | {"model": models[w.argmax()]["name"]}


def check(file, x, step, offsets, notes):
    n, bounds = len(x), file["checks"]
    reach = bounds["reach"] * (span(x, file["ranks"]["spread"]) + step)
    notes["outliers"] = np.abs(x - np.median(x)).max() > reach
    lag = offsets[1:] @ offsets[:-1] / (offsets @ offsets)
    time = np.arange(n) - (n - 1) / 2
    share = (offsets @ time) ** 2 / (offsets @ offsets) / (time @ time)
    drifts = share * (n - 2) > bounds["high_trend"] * max(1 - share, file["constants"]["tiny"])
    unsorted = np.diff(offsets).min() < 0 < np.diff(offsets).max()
    dependent = drifts or not bounds["low_lag"] < lag < bounds["high_lag"]
    notes["autocorrelated"] = unsorted and dependent
    gaps = np.abs(np.diff(offsets))
    ratios = [abs(a - b) / (a + b) if a + b else 1 for a, b in itertools.pairwise(gaps)]
    if dependent and not unsorted and np.mean(ratios) < bounds["low_unevenness"]:
        notes["poor_fit"] = True


def from_scattered(file, readings, resolution):
    n, c, x = file["n"], file["constants"], np.sort(readings)
    centre, width = x[n // 2], span(x, 0)
    unit = 1 if c["small_range"] < width < c["large_range"] else 2.0 ** math.frexp(width)[1]
    x = (x - centre) / unit
    stated = min(resolution / unit, c["largest_step"])
    step = find_step(file, x, stated)
    notes = dict.fromkeys(file["notes"], True)
    notes["rounded"] = step > c["notable_step"] * x.std(ddof=1)
    result = blend(file, x, step, notes) if file["models"] else careful_mean(file, x, step)
    mean = centre + unit * x.mean()
    if file["checks"]:
        check(file, x, stated or step, (readings - mean) / unit, notes)
    return result | {
        "location": centre + unit * result["location"],
        **{name: unit * result[name] for name in ("u_location", "scale", "u_scale")},
        "mean": mean,
        "u_mean": unit * x.std(ddof=1) / math.sqrt(n),
        "notes": {code for code, found in notes.items() if found},
    }


def recompute(file, readings, resolution):
    if np.ptp(readings):
        result = from_scattered(file, readings, resolution)
    else:
        result = file["identical"] | {"method": "mean", "notes": {"constant"}, "dof": math.inf}
        result |= {"location": readings[0], "mean": readings[0], "scale": 0, "u_scale": 0}
        result |= {"u_location": resolution / math.sqrt(12), "u_mean": 0}
    location, half = result["location"], result["coverage_factor"] * result["u_location"]
    return {"model": None, "low": location - half, "high": location + half} | result


@pytest.mark.parametrize(
    ("n", "models", "source"),
    [(41, None, "exact"), (10, "classic", "exact"), (5, None, None), (200, None, "asymptotic")],
)
def test_the_file_alone_gives_the_estimate(tmp_path, n, models, source):
    files = formula_only() if source == "asymptotic" else Tables()
    file = exported(tmp_path, n, models, files)
    assert (file["format"], file["format_version"]) == ("ostables-export", 1)
    assert (file["n"], file["level"], file["source"]) == (n, 0.95, source)
    cases = list(samples(n, 2))
    assert_matches([recompute(file, *case) for case in cases], cases, n, models, 0.95, files)


def keys_within(value):
    if isinstance(value, dict):
        return set(value).union(*map(keys_within, value.values()))
    return keys_within(value[0]) if value and isinstance(value, list) else set()


def test_the_docs_name_every_key(tmp_path):
    keys = keys_within(exported(tmp_path, 41)) | keys_within(exported(tmp_path, 200))
    manual = (ROOT / "docs/export.md").read_text("utf-8").partition("## The JSON file")[2]
    assert {"handicap", "gains", "residuals"} <= keys <= set(re.findall(r"`(\w+)`", manual))
