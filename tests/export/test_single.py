"""Headers in single precision, compiled for this computer.

scripts/benchmark-flash runs them on emulated microcontrollers.
"""

import math
import re

import numpy as np
import pytest

import ostables
from ostables.cli.main import main
from ostables.export.single import float_code
from tests.export.cases import NUMBERS, TOO_CLIPPED, samples
from tests.export.compiling import DRIVER, build, estimate_in_c, object_symbols, output
from tests.export.float_cases import adc_counts, distance, export_flags, frozen_as_floats
from tests.frozen.cases import SETTINGS

N = 16
LOWEST, HIGHEST = -(2**31), 2**31 - 1
# Reads X_N counts at a time, and prints the reference, the location and u.
COUNTS_DRIVER = r"""
#include <stdio.h>
#include "x.h"

int main(void)
{
    int32_t counts[X_N], reference;
    FILE *input = fopen("input", "rb");
    while (fread(counts, sizeof counts, 1, input) == 1) {
        x_result r;
        x_estimate_counts(counts, X_N, &reference, &r);
        printf("%ld %.9g %.9g\n", (long)reference, (double)r.location, (double)r.u_location);
    }
    return 0;
}
"""


def export(folder, *flags):
    assert main(["export", *flags, "--single", "--out", str(folder / "x.h")]) == 0


def floats_program(folder, *flags, compiler="CC"):
    export(folder, *flags)
    return build(folder, DRIVER, "-DREAL=float", "-O1", compiler=compiler)


def counts_program(folder, *flags, compiler="CC"):
    export(folder, f"--n={N}", *flags)
    return build(folder, COUNTS_DRIVER, "-Wdouble-promotion", "-O1", compiler=compiler)


def estimate_floats(program, rows, resolution=0):
    return estimate_in_c(program, [(row, resolution) for row in rows], np.float32)


def estimate_counts(program, rows):
    printed = output(program, np.array(rows, np.int32).tobytes())
    return np.array(printed.split(), float).reshape(-1, 3)


def assert_floats_match(program, cases, options):
    for answer, case in zip(estimate_in_c(program, cases, np.float32), cases, strict=True):
        assert distance((0, answer["location"], answer["u_location"]), *case, options) < 0.01


def assert_counts_match(program, rows, options):
    for answer, row in zip(estimate_counts(program, rows), rows, strict=True):
        assert answer[0] == np.sort(row)[N // 2]
        assert distance(answer, row, 1, options) < 0.01


def as_floats(values):
    return np.array(values, np.float32).astype(float)


def saved_profile(folder, record, **options):
    ostables.learn_profile(record, N, **options).save(folder / "p.h5")
    return str(folder / "p.h5")


@pytest.fixture(scope="module")
def default(tmp_path_factory):
    return floats_program(tmp_path_factory.mktemp("default"), f"--n={N}")


@pytest.fixture(scope="module")
def robust(tmp_path_factory):
    return floats_program(tmp_path_factory.mktemp("robust"), f"--n={N}", "--method=robust")


@pytest.mark.parametrize("setting", ["long", "fewest", "skewed", "limits", "robust on limits"])
def test_the_frozen_bursts_give_pythons_results(tmp_path, setting):
    program = floats_program(tmp_path, *export_flags(setting))
    assert_floats_match(program, list(frozen_as_floats(setting)), SETTINGS[setting][1])


def test_every_field_and_note_is_pythons(default):
    cases = [
        (as_floats(readings), float(np.float32(step)))
        for readings, step in samples(N, 2)
        if 1e-9 < np.abs(readings).max() < 1e4 and np.ptp(readings)
    ]
    for answer, (row, step) in zip(estimate_in_c(default, cases, np.float32), cases, strict=True):
        result = ostables.estimate(row, resolution=step or None)
        assert answer["notes"] == {note.code for note in result.notes}
        assert (answer["method"], answer["model"]) == (result.method, result.model)
        ends = (*result.interval, *result.scale_interval)
        expected = dict(zip(("low", "high", "scale_low", "scale_high"), ends, strict=True))
        for name in NUMBERS:
            value = expected[name] if name in expected else getattr(result, name)
            assert answer[name] == pytest.approx(value, rel=1e-3, abs=1e-3 * result.u_location)


@pytest.mark.parametrize(("method", "compiler"), [("blend", "CC"), ("robust", "CXX")])
def test_counts_keep_their_digits_anywhere_in_the_range(tmp_path, method, compiler):
    program = counts_program(tmp_path, f"--method={method}", compiler=compiler)
    rows = np.vstack([adc_counts(noise, 5, (10, N)) for noise in ("normal", "hum", "glitches")])
    rows = rows.astype(np.int64)
    top, bottom = rows - rows.max(1)[:, None] + HIGHEST, rows - rows.min(1)[:, None] + LOWEST
    # The first count is a glitch from the other end, so it would be a bad reference.
    glitched = np.hstack([bottom[:, :1], top[:, 1:]]), np.hstack([top[:, :1], bottom[:, 1:]])
    ends = [[LOWEST] * N, [HIGHEST] * N, [LOWEST, HIGHEST] * (N // 2)]
    rows = np.vstack([rows, top, bottom, *glitched, np.sort(rows), ends])
    assert_counts_match(program, rows, {"method": method})


@pytest.mark.parametrize("limits", [(LOWEST, HIGHEST), (2**30 + 1, 2**30 + 30.5)])
def test_limits_that_no_float_can_hold_are_exact_for_counts(tmp_path, limits):
    program = counts_program(tmp_path, "--limits={},{}".format(*limits), "--method=robust")
    noise = np.random.default_rng(1).normal(np.linspace(-6, 12, 30)[:, None], 4, (30, N))
    rows = np.round([limits[0] + noise, limits[1] - noise]).clip(LOWEST, HIGHEST).reshape(-1, N)
    assert_counts_match(program, rows, {"limits": limits, "method": "robust"})
    assert 0 < np.isnan(estimate_counts(program, rows)[:, 1]).sum() < len(rows) / 2


@pytest.mark.parametrize(
    ("noise", "robust"), [("hum", False), ("uniform", False), ("glitches", True)]
)
def test_a_profile_of_counts_gives_pythons_results(tmp_path, noise, robust):
    file = saved_profile(tmp_path, adc_counts(noise, 300, (4000,), seed=2), robust=robust)
    rows = np.vstack([adc_counts(noise, size, (15, N)) for size in (0, 300, 400, 3000)])
    rows[-10:, 0] = LOWEST
    assert_counts_match(counts_program(tmp_path, "--profile", file), rows, {"profile": file})


def test_readings_of_any_size_give_pythons_results(default):
    noise = np.random.default_rng(1).uniform(-1, 1, N)
    cases = [(as_floats(10.0**power * noise), 0) for power in range(-35, 30, 4)]
    cases += [(as_floats(noise), 2.0**power) for power in range(-90, 99, 9)]
    assert_floats_match(default, cases, {})


def test_a_huge_glitch_never_makes_u_too_small(robust, tmp_path):
    record = np.random.default_rng(1).normal(size=4000)
    file = saved_profile(tmp_path, record, robust=True)
    profile = floats_program(tmp_path, f"--n={N}", "--profile", file)
    rows = [as_floats([10.0**power, *record[: N - 1]]) for power in range(3, 30)]
    for program, options in (robust, {"method": "robust"}), (profile, {"profile": file}):
        assert_floats_match(program, [(row, 0) for row in rows if row[0] < 1e19], options)
        for answer, row in zip(estimate_floats(program, rows), rows, strict=True):
            assert answer["u_location"] > 0.99 * ostables.estimate(row, **options).u_location


def test_a_saturated_count_does_not_hide_the_drift_of_the_others(tmp_path):
    limits = 0, 2**24 - 1
    rows = adc_counts("normal", 3, (30, N)) + np.arange(30)[:, None] * np.arange(N)
    rows[:, 5] = limits[1]
    program = counts_program(tmp_path, "--limits={},{}".format(*limits))
    assert_counts_match(program, rows, {"limits": limits})


@pytest.mark.parametrize("method", ["blend", "robust"])
def test_a_cluster_that_a_float_cannot_resolve_gets_a_wide_u(tmp_path, request, method):
    rng, rows = np.random.default_rng(1), []
    for gap in 10 ** rng.uniform(6, 9.3, 300):
        far = rng.permutation(N) < rng.integers(4, N - 3)
        rows.append(np.round(rng.normal(0, 3, N)) * (far | (rng.random() < 0.5)) + int(gap) * far)
    counts = estimate_counts(counts_program(tmp_path, f"--method={method}"), rows)
    floats = as_floats(rows - np.max(rows, axis=1, keepdims=True))
    program = request.getfixturevalue("default" if method == "blend" else method)
    found = [(0, each["location"], each["u_location"]) for each in estimate_floats(program, floats)]
    for answers, bursts, resolution in (counts, rows, 1), (found, floats, None):
        for (reference, location, u), row in zip(answers, bursts, strict=True):
            result = ostables.estimate(row, method=method, resolution=resolution)
            assert u > 0.8 * result.u_location
            assert abs(reference + location - result.location) < 1.1 * u


def test_a_blurred_cluster_sets_u_to_its_distance_with_a_note(default):
    noise = np.random.default_rng(1).normal(size=N)
    (answer,) = estimate_floats(default, [noise - 2e7 * (np.arange(N) % 3 > 0)])
    assert "rounded" in answer["notes"]
    assert answer["u_location"] == pytest.approx(2e7)


def test_clusters_of_24_bit_counts_lose_no_digits_and_give_pythons_results(tmp_path):
    flipped = np.random.default_rng(1).random((40, N)) < 0.3
    rows = adc_counts("normal", 5, (40, N)) - 2**23 * flipped
    assert_counts_match(counts_program(tmp_path), rows, {})


def test_different_counts_that_round_to_one_float_are_not_taken_as_saturated(tmp_path):
    noise = np.random.default_rng(1).integers(-50, 50, N)
    rows = [
        np.where(np.arange(N) % 3 == 1, 2**31 - 999 + step * noise // 9, noise) for step in (0, 1)
    ]
    equal, different = estimate_counts(counts_program(tmp_path, "--method=robust"), rows)
    assert distance(equal, rows[0], 1, {"method": "robust"}) < 0.01
    assert different[2] > ostables.estimate(rows[1], method="robust", resolution=1).u_location


def test_two_readings_that_are_close_by_chance_are_no_cluster(tmp_path):
    row = np.random.default_rng(1).normal(size=400)
    row[[100, 300]] = row.max() + 0.1 + np.array([0, 1e-6])  # The gap to the others is 2 u.
    assert_floats_match(floats_program(tmp_path, "--n=400"), [(as_floats(row), 0)], {})


def test_u_includes_the_rounding_of_the_result(default):
    # Floats are 1 apart from 2**23 on. The mean of these is 0.4375 above a float.
    noisy = 2.0**23 + 100 + np.array([0, 1, -1, 2, 0, 1, 0, 3, -2, 1, 0, 1, -1, 0, 2, 0])
    constant, answer = estimate_floats(default, [np.full(N, 2.0**23), noisy])
    assert constant["u_location"] == pytest.approx(1 / math.sqrt(12))
    expected = math.hypot(ostables.estimate(noisy).u_location, 1 / math.sqrt(12))
    assert answer["u_location"] == pytest.approx(expected, rel=1e-5)


def test_u_includes_the_rounding_of_a_result_far_from_the_median(tmp_path):
    rng, limit = np.random.default_rng(1), 2**24 - 1
    saturated = rng.permuted(np.tile(np.arange(N) % 2, (100, 1)), axis=1)
    rows = np.where(saturated, limit, np.round(rng.normal(20, 2, (100, N))))
    answers = estimate_counts(counts_program(tmp_path, f"--limits=,{limit}"), rows)
    for (reference, location, u), row in zip(answers, rows, strict=True):
        result = ostables.estimate(row, limits=(None, limit), resolution=1)
        assert u > 0.99 * result.u_location
        assert abs(reference + location - result.location) < u


def test_a_result_that_the_float_limits_gets_a_note_and_an_interval_that_is_no_point(tmp_path):
    record = np.random.default_rng(1).normal(0, 0.4, 4000)
    file = saved_profile(tmp_path, record)
    program = floats_program(tmp_path, f"--n={N}", "--profile", file, "--level=0.68")
    small, large = estimate_floats(program, [100 + record[:N], 1e7 + record[:N]])
    assert (small["notes"], large["notes"]) == (set(), {"rounded"})
    assert (large["low"], large["high"]) == (1e7 - 1, 1e7 + 1)


def test_readings_that_a_float_barely_holds_do_not_give_a_u_of_zero(default):
    rows = [np.zeros(N), 1e-44 * np.arange(N), 1e-39 * np.random.default_rng(1).normal(size=N)]
    for answer, row in zip(estimate_floats(default, rows), rows, strict=True):
        assert answer["low"] < row.mean() < answer["high"]
        assert answer["u_location"] >= np.finfo(np.float32).tiny


def test_unusable_numbers_get_a_status_and_no_result(default):
    bad = [math.nan, math.inf, -math.inf, 9.9e37]
    cases = [([value, *range(N - 1)], 0) for value in bad] + [(range(N), value) for value in bad]
    answers = estimate_in_c(default, cases, np.float32)
    assert [answer["status"] for answer in answers] == [3] * 4 + [4] * 4
    assert all(math.isnan(answer[name]) for answer in answers for name in NUMBERS)


def test_a_burst_that_overflows_a_profiles_figures_is_refused(tmp_path):
    record = np.random.default_rng(1).normal(size=4000)
    file = saved_profile(tmp_path, 1e-20 * record)
    program = floats_program(tmp_path, f"--n={N}", "--profile", file, "--limits=,1e29")
    rows = [1e28 * record[:N], np.full(N, 1e29)]
    assert [answer["status"] for answer in estimate_floats(program, rows)] == [3, TOO_CLIPPED]


def hum(noise, count, seed):
    rng = np.random.default_rng(seed)
    return np.sin(0.861 * np.arange(count) + seed) + rng.normal(0, noise, count)


@pytest.mark.parametrize(
    ("record", "words"),
    [(hum(1e-6, 4000, 1), "more digits than a float"), (1e-30 * hum(1, 4000, 1), "another unit")],
)
def test_a_profile_that_a_float_cannot_serve_is_refused(tmp_path, capsys, record, words):
    flags = ["export", f"--n={N}", "--profile", saved_profile(tmp_path, record), "--out"]
    assert main([*flags, str(tmp_path / "x.h"), "--single"]) != 0
    assert words in capsys.readouterr().err
    assert not (tmp_path / "x.h").exists()
    assert main([*flags, str(tmp_path / "x.h")]) == 0


def test_the_cleanest_hum_that_is_accepted_gives_pythons_results(tmp_path):
    file = saved_profile(tmp_path, hum(4e-5, 4000, 1))
    program = floats_program(tmp_path, f"--n={N}", "--profile", file)
    rows = as_floats(hum(4e-5, 100 * N, 2)).reshape(-1, N)
    assert_floats_match(program, [(row, 0) for row in rows], {"profile": file})


def test_wrong_arguments_for_counts_get_a_status(tmp_path):
    export(tmp_path, "--n=3")
    source = """
        #include <assert.h>
        #include "x.h"
        int main(void) {
            const int32_t counts[] = {7, 9, 8};
            int32_t reference;
            x_result r;
            assert(x_estimate_counts(counts, 3, &reference, &r) == X_STATUS_OK && reference == 8);
            assert(x_estimate_counts(counts, 2, &reference, &r) == X_STATUS_BAD_COUNT);
            assert(isnan(r.location) && reference == 0);
            assert(x_estimate_counts(NULL, 3, &reference, &r) == X_STATUS_NULL_POINTER);
            assert(x_estimate_counts(counts, 3, NULL, &r) == X_STATUS_NULL_POINTER);
            assert(x_estimate_counts(counts, 3, &reference, NULL) == X_STATUS_NULL_POINTER);
        }\n"""
    output(build(tmp_path, source))


def test_no_double_remains(tmp_path):
    export(tmp_path, "--n=41", "--compact", "--limits=0,4095")
    code = re.sub(r"/\*.*?\*/", "", (tmp_path / "x.h").read_text(), flags=re.S)
    assert not re.search("double|DBL_", code)
    source = '#include "x.h"\nvoid (*entries[])(void) = {\n'
    source += "(void (*)(void))x_estimate, (void (*)(void))x_estimate_counts};\n"
    symbols = object_symbols(tmp_path, source, "-Wdouble-promotion")
    needed = {name for kind, name in symbols if kind == "U"}
    allowed = {"acosf", "asinf", "expf", "floorf", "frexpf", "ldexpf", "logf", "sqrtf"}
    assert {"expf"} <= needed <= allowed


def test_headers_of_both_precisions_share_a_source_file(tmp_path):
    export(tmp_path, "--n=5")
    assert main(["export", "--n=5", "--out", str(tmp_path / "y.h")]) == 0
    source = '#include "x.h"\n#include "y.h"\nx_result a;\ny_result b;\n'
    source += "char sizes[sizeof a.location == 4 && sizeof b.location == 8 ? 1 : -1];\n"
    build(tmp_path, source, "-c")


def test_only_code_is_respelled():
    code = '/* a double 0.5 */ double x2 = fabs(1e-07 + 2.0 * 12u); f("flat_normal:0.5", b_1e5);'
    same = '/* a double 0.5 */ float x2 = fabsf(1e-07f + 2.0f * 12u); f("flat_normal:0.5", b_1e5);'
    assert float_code(code) == same
