"""The default method from a JSON export alone, as a porter would write it. No ostables here."""

import itertools
import math

import numpy as np


def span(x, outside):
    return x[-1 - outside] - x[outside]


def find_step(c, x, spread, stated):
    gaps = np.diff(x)
    tied = gaps <= c["tie"] * spread
    step = max(gaps[~tied].min(), tied.mean() * spread / np.sum(~tied)) if tied.any() else 0.0
    overruled = (
        c["overruling_ties"] <= tied.sum() < len(x) - 2 and step > c["overruling_gap"] * stated
    )
    return step if overruled or not stated else stated


def rounding_bias(variance, step):
    noise = max(variance - step**2 / 6, 0)
    return step**2 / 12 * math.exp(-4 * math.pi**2 * noise / max(step**2, variance / 100))


def sd_variance(n, variance, deviations):
    heavy = (np.mean(deviations**4) / variance - variance * (n - 3) / (n - 1)) / (4 * n)
    return max(variance / (2 * (n - 1)), heavy)


def careful_mean(file, x, step):
    n, variance = len(x), x.var(ddof=1)
    return file["student"] | {
        "method": "mean",
        "location": x.mean(),
        "u_location": math.sqrt(variance / n + rounding_bias(variance, step)),
        "scale": math.sqrt(variance),
        "u_scale": math.sqrt(sd_variance(n, variance, x - x.mean())),
    }


def fit(model, x):
    location, scale = model["weights"] @ x
    if "residuals" in model:
        return location, scale, np.sum((model["residuals"] @ x) ** 2)
    terms = model["gains"] * (x - location - scale * np.array(model["mean"]))
    steps = model.get("links", 1) * np.diff(terms, prepend=0, append=0)
    return location, scale, np.sum(steps**2) / (len(x) - 2)


def allow(file, x, location, u2):
    a, gap, v = file["asymmetry"], x.mean() - location, x.var(ddof=1) / len(x)
    delta = max(v - u2, min(v / 10, 4 * gap**2) + file["constants"]["tiny"] * v)
    chance = a["rare"] + a["soft"] * min(u2 / v, 0.5)
    slight = (1 - chance) * a["odds"] * math.exp(-a["further_pull"] * gap**2 / (2 * delta))
    gross = chance / (chance + slight)
    pull = a["slight_pull"] + gross * a["further_pull"]
    u2 += pull * delta + gross * (1 - gross) * (a["further_pull"] * gap) ** 2
    floor = (1 - pull) * a["reach"] + pull * a["noise_share"]
    return location + pull * gap, max(u2, floor**2 * delta)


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
        skew * math.sqrt(n) / file["judge"]["skewness_limit"],
        math.log(w @ (s2 / scales2) + c["tiny"]) / file["judge"]["misfit_limit"],
        gap / file["judge"]["gap_limit"],
    )
    sharpness = max(1 - u2 / (c["sharp"] ** 2 * variance / n), 0)
    ramp = np.interp(doubt, [c["doubt_low"], c["doubt_high"]], [0, 1])
    u2 += ramp * max(variance / n * (c["mean_share"] + c["gap_share"] * gap**2) - u2, 0)
    u2 *= own["inflation"] ** 2
    if file["asymmetry"]:
        location, u2 = allow(file, x, location, u2)
    result = own | {
        "method": "blend",
        "location": location,
        "u_location": math.sqrt(u2),
        "scale": scale,
        "u_scale": math.sqrt(u_scale2),
    }
    if coarse or doubt > 1 + c["patience"] * sharpness:
        result = careful_mean(file, x, step)
        notes["asymptotic"] = False
    notes["poor_fit"] = doubt > 1 and not coarse
    notable = c["step_share"] * step**2 > c["notable_rounding"] * result["u_location"] ** 2
    notes["rounded"] |= coarse or notable
    return result | {"model": models[w.argmax()]["name"]}


def on_rail(file, x, step, end):
    c, depths = file["clipping"], np.abs(x - end)
    tie = file["constants"]["tie"] * span(x, file["ranks"]["spread"])
    count, near = np.sum(depths <= tie), np.sum(depths < (c["near_steps"] + 0.5) * step + tie)
    if not step or count < c["least_on_rail"] or 1 + np.sum(np.diff(x) > tie) < c["least_levels"]:
        return 0
    sd = x.std(ddof=1)
    long = np.ptp(x) > c["long_range"] * sd
    share = c["rail_share" if long else "flat_share"]
    score = (count - share * near) / math.sqrt(near * share * (1 - share))
    last, outer = np.arccos(
        np.maximum(1 - np.array([2, 2 * c["sine_steps"]]) * step / np.ptp(x), -1)
    )
    within, opposite = (
        depths <= (c["sine_steps"] - 0.5) * step + tie,
        np.ptp(x) - depths < 1.5 * step,
    )
    among = np.array([len(x), within.sum(), count + opposite.sum()])
    angles = np.arcsin(np.sqrt([count / among, [last / math.pi, last / outer, 0.5]]))
    longer = ((np.ptp(x) - step) / sd - math.sqrt(8)) * math.sqrt(len(x))
    no_sine = long or max(longer, *2 * np.sqrt(among) * (angles[0] - angles[1])) > c["sine_score"]
    return int(count) if score > c["rail_score"] and no_sine else 0


def stands_apart(c, inward, beyond, step):
    gaps = np.abs(np.diff(inward))[: c["gaps_compared"] + 1]
    gaps[0], gaps[-1] = gaps[0] - step, gaps[-1] + step
    first, *others = gaps * (beyond + np.arange(len(gaps)))
    return first > sum(others) * (c["gap_risk"] ** (-1 / len(others)) - 1)


def can_centre(file, below, above):
    c = file["clipping"]
    return file["n"] - below - above >= c["least_left"] and max(below, above) <= c["most_on_rail"]


def middle(file, rest, below, above):
    """The trimmed mean or the median, its variance and its degrees of freedom."""
    n, c, cut = file["n"], file["clipping"], max(below, above)
    if cut <= c["most_trimmed"]:
        kept = rest[cut - below :][: n - 2 * cut]
        winsorised = np.array([kept[0]] * cut + [*kept] + [kept[-1]] * cut)
        return kept.mean(), n * winsorised.var() / (len(kept) * (len(kept) - 1)), len(kept) - 1
    last, rank = len(rest) - 1, (n - 1) / 2 - below
    past = rank - np.clip(rank, 0, last)
    gaps = min(int(c["window"] * math.sqrt(n) + abs(past) / 2), last)
    first = int(np.clip(rank - gaps / 2, 0, last - gaps))
    slope = (rest[first + gaps] - rest[first]) / gaps
    variance = slope**2 * ((n + 2) / 4 + past**2 * (1 / gaps + c["shape_share"] ** 2))
    return np.interp(rank, range(len(rest)), rest) + slope * past, variance, gaps


def centre(file, rest, below, above, step):
    n, c, both, unpaired = file["n"], file["constants"], min(below, above), abs(below - above)
    runs = np.split(rest, 1 + np.flatnonzero(np.diff(rest) > c["tie"] * np.ptp(rest)))
    rest = np.hstack([run + step * (np.arange(0.5, len(run)) / len(run) - 0.5) for run in runs])
    location, variance, dof = middle(file, rest, below, above)

    seen = (rest - location)[:: -1 if below > above else 1]
    furthest = max(abs(seen[0]), abs(seen[-1]))
    whole = np.array([*seen, *seen[:unpaired], *[furthest] * 2 * both])
    least = whole @ whole / (n - 1) + c["least_variance"]
    decay = furthest / math.log((n + 1) / (2 * both + 1))
    sds = np.sqrt([least, least + 4 * both / (n - 1) * decay * (furthest + decay)])
    scale, trimmed = sds.mean(), min(2 * max(below, above) / n, 1)
    u_scale2 = (1 + 4 * unpaired / n) * sd_variance(n, least, whole) + sds.var()
    u2 = variance + rounding_bias(scale**2, step) + step**2 / 12 * trimmed**4
    u2 += min(2 * trimmed, 1) * (file["clipping"]["offset"] * scale) ** 2
    return file["student"] | {
        "method": "blend",
        "location": location,
        "u_location": math.sqrt(u2),
        "scale": scale,
        "u_scale": math.sqrt(u_scale2 + trimmed**2 * variance),
        "coverage_factor": file["t_factors"][dof - 1],
        "dof": dof,
    }


def either_mean(file, x, below, above, step):
    n, sd = len(x), x.std(ddof=1)
    if can_centre(file, below, above):
        result = centre(file, x[below : n - above], below, above, step)
        reach = result["coverage_factor"] * result["u_location"]
    else:
        result = file["student"] | {"location": np.median(x), "scale": sd, "u_scale": sd}
        reach = np.ptp(x)
    half = file["student"]["coverage_factor"] * sd / math.sqrt(n)
    ends = result["location"] - reach, result["location"] + reach, x.mean() - half, x.mean() + half
    scale, factor = result["scale"], min(result["scale_down"], result["scale_up"])
    relative = result["u_scale"] / scale + abs(math.log(scale / sd)) / (2 * factor)
    return result | {
        "method": "blend",
        "scale": math.sqrt(scale * sd),
        "location": (min(ends) + max(ends)) / 2,
        "u_location": np.ptp(ends) / (2 * result["coverage_factor"]),
        "u_scale": math.sqrt(scale * sd) * relative,
    }


def inflation_of(file, series, step, notes):
    n, c, bounds = len(series), file["wander"], file["checks"]
    z, j = (series - series.mean()) / series.std(ddof=1), np.arange(1, n)
    power = 2 / n * (np.cos(np.outer(j, np.arange(0.5, n)) * math.pi / n) @ z) ** 2
    slow, lag = power[:3].mean(), z[1:] @ z[:-1] / (n - 1)
    notes["autocorrelated"] = correlated = not bounds["low_lag"] < lag < bounds["high_lag"]
    if slow <= c["slow_gate"] and lag <= c["gate_lag"]:
        return 1

    levels = np.array(file["spectra_level"])
    g = 2 * n / math.pi * np.sin(j * math.pi / (2 * n))
    each = c["low_pass_knees"]
    knees = 2.0 ** np.arange(0, len(levels) // (2 + each), 1 / each)
    ratios, low_pass = np.outer(knees[::each], 1 / g), 1 / (1 + np.outer(1 / knees, g) ** 2)
    shapes = np.vstack([np.ones(n - 1), 1 + ratios, 1 + ratios**2, low_pass])
    smooth = power.copy()
    for at in range(c["first_line"] - 1, n - 1):
        if power[at] > c["line"] * max(power[:at].mean(), 1):
            smooth[at] = power[:at].mean()
    heights = (smooth / shapes).mean(axis=1)
    logs = file["spectra_log_prior"] - (n - 1) / 2 * np.log(heights)
    w = np.exp(logs - np.logaddexp.reduce(logs))
    risen = (math.exp(w @ np.log(heights * levels)) - c["onset"]) / (c["full"] - c["onset"])
    share = np.clip(max(risen, 1 - w[0] / c["ruled_out"]), 0, 1)
    if not share and not correlated:
        return 1
    windows, at = np.convolve(power[2:], np.ones(4), "valid"), np.arange(4.5, n - 2)
    leak = c["leak"] * np.max(
        windows * (windows > c["hum_share"] * (n - 1)) * (at / (at**2 - 9)) ** 2
    )
    drift = c["smooth"] * power[0] ** 5 / power[: c["smooth_cosines"]].sum() ** 4
    found = max(w @ (heights * levels), drift)
    inflation = 1 + share * max(min(found, c["cap"] * (slow - leak)) - 1, 0)
    inflation = max(inflation, c["left_over"] * np.sum(power[2:] / j[2:] ** 2))

    if not np.diff(series).min() < 0 < np.diff(series).max():
        pairs = itertools.pairwise(np.abs(np.diff(series)))
        unevenness = np.mean([abs(a - b) / (a + b) if a + b else 1 for a, b in pairs])
        if unevenness < bounds["low_unevenness"]:
            notes.update(autocorrelated=False, poor_fit=True)
            return inflation
        line = np.linspace(series[0], series[-1], n)
        step *= 1 + file["constants"]["tie"]
        lags = [2**k for k in range(12) if 2 * 2**k < n]
        bends = np.concatenate(
            [series[2 * k :] - 2 * series[k:-k] + series[: -2 * k] for k in lags]
        )
        bent = np.abs(series - line).max() > step and min(bends.max(), -bends.min()) > 1.5 * step
        if bent and unevenness >= c["sorted_unevenness"]:
            notes["autocorrelated"] = False
            return 1
    notes["autocorrelated"] |= inflation >= c["notable_inflation"]
    return inflation


def from_scattered(file, readings, resolution):
    n, c, premises, x = file["n"], file["constants"], file["premises"], np.sort(readings)
    origin, width = x[n // 2], span(x, 0)
    unit = 1 if c["small_range"] < width < c["large_range"] else 2.0 ** math.frexp(width)[1]
    on_limits = x[0] == premises["low"], x[-1] == premises["high"]
    x = (x - origin) / unit
    stated, spread = min(resolution / unit, c["largest_step"]), span(x, file["ranks"]["spread"])
    step = find_step(c, x, spread, stated)
    below, above = (
        int(np.sum(x == end)) if on else on_rail(file, x, step, end)
        for end, on in zip(x[[0, -1]], on_limits, strict=True)
    )
    notes = {"rounded": step > c["notable_step"] * x.std(ddof=1), "clipped": below or above}
    if any(on_limits):
        if not can_centre(file, below, above):
            return None
        rest = x[below : n - above]
        own_step = find_step(c, rest, np.ptp(rest) / 2, stated) if np.ptp(rest) else step
        result = centre(file, rest, below, above, own_step)
        notes["poor_fit"] = any(
            count and stands_apart(file["clipping"], [x[::way][0], *rest[::way]], count, own_step)
            for way, count in ((1, below), (-1, above))
        )
    elif (below or above) and premises["symmetric"]:
        result = either_mean(file, x, below, above, step)
    else:
        notes |= dict.fromkeys(file["notes"], True)
        result = blend(file, x, step, notes) if file["models"] else careful_mean(file, x, step)

    inflation = 1
    if file["checks"]:
        reach = file["checks"]["reach"] * (spread + (stated or step))
        notes["outliers"] = np.abs(x - np.median(x)).max() > reach
        found = inflation_of(file, (readings - origin) / unit, step, notes)
        inflation = 1 if premises["independent"] else found
    u, scale = result["u_location"], result["scale"]
    u = math.sqrt(u**2 + (inflation - 1) * max(x.var(ddof=1) / n, any(on_limits) * u**2))
    u_scale = math.sqrt(result["u_scale"] ** 2 + (inflation - 1) * scale**2 / (4 * n))
    relative = math.sqrt((u_scale / max(scale, u_scale)) ** 2 + result["scale_floor"])
    return result | {
        "location": origin + unit * result["location"],
        "u_location": unit * u,
        "scale": unit * scale,
        "u_scale": unit * u_scale,
        "scale_low": unit * scale * math.exp(-result["scale_down"] * relative),
        "scale_high": unit * scale * math.exp(result["scale_up"] * relative),
        "mean": origin + unit * x.mean(),
        "u_mean": unit * x.std(ddof=1) / math.sqrt(n),
        "n_effective": n / inflation,
        "notes": {code for code, found in notes.items() if found},
    }


def from_identical(file, value, resolution):
    if value in (file["premises"]["low"], file["premises"]["high"]):
        return None
    result = file["identical"] | {"method": "mean", "notes": {"constant"}, "dof": math.inf}
    result |= {"location": value, "mean": value, "u_location": resolution / math.sqrt(12)}
    result |= dict.fromkeys(["scale", "u_scale", "u_mean", "scale_low"], 0)
    return result | {"scale_high": resolution / 2, "n_effective": file["n"]}


def estimate(file, readings, resolution):
    """The fields of the C result."""
    low, high = file["premises"]["low"], file["premises"]["high"]
    readings = np.clip(readings, -math.inf if low is None else low, high)
    if np.ptp(readings):
        result = from_scattered(file, readings, resolution)
    else:
        result = from_identical(file, readings[0], resolution)
    if result is None:
        return {"status": 5}
    location, half = result["location"], result["coverage_factor"] * result["u_location"]
    return {"status": 0, "model": None, "low": location - half, "high": location + half} | result
