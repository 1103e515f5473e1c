"""Made-up bursts for headers in single precision, and their distance from Python's results.

scripts/benchmark-flash uses these too.
"""

import math

import numpy as np

import ostables
from tests.frozen.cases import SETTINGS, bursts


def _hum(rng, count):
    phase = 2 * np.pi * (0.137 * np.arange(count) + rng.random())
    return np.sin(phase) + rng.normal(0, 0.05, count)


NOISES = {
    "normal": lambda rng, count: rng.normal(size=count),
    "uniform": lambda rng, count: rng.uniform(-2, 2, count),
    "glitches": lambda rng, count: rng.normal(0, 1 + 99 * (rng.random(count) < 0.03)),
    "drift": lambda rng, count: rng.normal(size=count) + 3 * np.sin(np.arange(count) / 9),
    "hum": _hum,
}


def adc_counts(noise, size, shape, seed=1):
    """Counts near the top of a 24-bit converter's range, with noise of about `size` counts."""
    values = NOISES[noise](np.random.default_rng(seed), math.prod(shape))
    return np.round(8_000_000.3 + size * values).astype(np.int32).reshape(shape)


def frozen_as_floats(setting):
    """Each frozen (readings, resolution) that lies within a float's range, rounded to float."""
    for readings, resolution in bursts(setting):
        if 1e-30 < np.abs(readings[np.isfinite(readings)]).max() < 1e30:
            yield readings.astype(np.float32).astype(float), float(np.float32(resolution))


def export_flags(setting):
    """The flags of `ostables export` for a frozen setting."""
    n, options = SETTINGS[setting]
    flags = [f"--n={n}"]
    for name, value in options.items():
        if name == "limits":
            value = ",".join("" if end is None else str(end) for end in value)
        flags.append(f"--{name}" if value is True else f"--{name}={value}")
    return flags


def distance(answer, readings, resolution, options):
    """How far the location or u of a float header lies from Python's, in units of u.

    `answer` is (reference, location, u), where the last two are NaN after a refusal. The header's
    location is rounded to a float and its u includes that rounding. So Python's location may be
    half a float's spacing away, and the same rounding is added to Python's u.
    """
    reference, location, u = answer
    try:
        result = ostables.estimate(readings, resolution=resolution or None, **options)
    except ostables.InputError:
        return 0.0 if math.isnan(location) else math.inf
    if math.isnan(location):
        return math.inf
    spacing = float(np.spacing(np.float32(abs(location))))
    expected_u = math.hypot(result.u_location, spacing / math.sqrt(12))
    moved = abs(location - (result.location - reference)) - spacing / 2
    return max(moved, abs(u - expected_u)) / expected_u


def crosses_threshold(answer, readings, resolution, options):
    """Whether Python itself jumps to this answer when the readings move by a tiny amount.

    Each distinct value moves by about a millionth of the SD, so ties stay ties.
    """
    rng = np.random.default_rng(1)
    levels, places = np.unique(readings, return_inverse=True)
    size = 1e-6 * np.std(levels[np.isfinite(levels)])
    moved = (readings + rng.normal(0, size, len(levels))[places] for _ in range(50))
    return any(distance(answer, each, resolution, options) <= 0.01 for each in moved)
