"""The exported C header against the Python estimator."""

import math
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import ostables
from ostables.estimation.inputs.options import check_premises
from ostables.export import export
from ostables.export.c_syntax import identifier
from ostables.store.search import Tables, formula_only
from tests.export.cases import (
    NOTE_CODES,
    NUMBERS,
    ROOT,
    TOO_CLIPPED,
    against_limits,
    assert_matches,
    samples,
)
from tests.export.compiling import (
    COMPILERS,
    DRIVER,
    build,
    compile_source,
    estimate_in_c,
    object_symbols,
    output,
)

REFINED = Tables(defaults=False)


@pytest.fixture(scope="module")
def driver(tmp_path_factory):
    """The driver for n = 41 and the default models."""
    folder = tmp_path_factory.mktemp("driver")
    export(folder / "x.h", 41, None, 0.95, Tables(on_miss="error"))
    return build(folder, DRIVER)


def test_the_default_header_matches_python_on_every_path(driver):
    cases = list(samples(41, 15))
    answers = estimate_in_c(driver, cases)
    assert_matches(answers, cases)
    seen = {(answer["method"], code) for answer in answers for code in answer["notes"]}
    both = ["rounded", "poor_fit", "outliers", "autocorrelated"]
    assert seen >= {(method, code) for method in ("blend", "mean") for code in both}
    assert ("blend", "clipped") in seen


@pytest.mark.parametrize(
    ("n", "models", "level", "formula", "premises"),
    [
        (2, None, 0.95, None, {}),
        (8, None, 0.95, None, {}),
        (14, None, 0.99, None, {"independent": True}),
        (3, "classic", 0.95, None, {}),
        (10, "classic", 0.68, None, {"asymmetry": 0.15}),
        (21, None, 0.95, None, {"asymmetry": 0, "independent": True}),
        (100, None, 0.999, None, {}),
        (16, "gumbel,normal,exponential", 0.9, None, {}),
        (21, "uniform", 0.95, "papers", {}),
        (101, "rayleigh,laplace", 0.95, "papers", {}),
        (20, None, 0.95, "refined", {}),
        (40, "gumbel,normal", 0.95, "refined", {}),
        (100, None, 0.95, "refined", {}),
        (301, None, 0.95, "refined", {}),
        (2048, None, 0.95, "refined", {}),
    ],
)
def test_other_sizes_sets_and_premises_match_python(tmp_path, n, models, level, formula, premises):
    files = {None: Tables(on_miss="build"), "papers": formula_only(), "refined": REFINED}[formula]
    written = export(tmp_path / "x.h", n, models, level, files, check_premises(**premises))
    assert (written.plan.method.models and written.plan.method.models.formula) == formula
    cases = list(samples(n, 1 if n > 100 else 2))
    answers = estimate_in_c(build(tmp_path, DRIVER), cases)
    assert_matches(answers, cases, models, level=level, tables=files, **premises)


@pytest.mark.parametrize(
    ("n", "models", "limits", "compiler"),
    [
        (4, None, (-1, 1), "CC"),
        (12, None, (None, 1), "CC"),
        (20, None, (-1, 1), "CXX"),
        (41, "classic", (-1, None), "CC"),
        (200, None, (-1, 1), "CC"),
    ],
)
def test_limits_match_python(tmp_path, n, models, limits, compiler):
    export(tmp_path / "x.h", n, models, 0.95, Tables(), check_premises(limits=limits))
    overrange = np.append(np.linspace(-0.5, 0.5, n - 1), math.inf if limits[1] else -math.inf)
    cases = [*against_limits(n, 2), (overrange, 0)]
    answers = estimate_in_c(build(tmp_path, DRIVER, compiler=compiler), cases)
    assert_matches(answers, cases, models, limits=limits)
    refused = [answer for answer in answers if answer["status"] == TOO_CLIPPED]
    assert refused
    assert all(math.isnan(answer[name]) for answer in refused for name in NUMBERS)
    assert {"clipped" in answer["notes"] for answer in answers if not answer["status"]} == {0, 1}


@pytest.mark.parametrize(
    ("n", "premises", "compiler"),
    [
        (2, {}, "CC"),
        (5, {}, "CC"),
        (13, {"independent": True}, "CC"),
        (41, {}, "CXX"),
        (9, {"limits": (None, 1)}, "CC"),
        (41, {"limits": (-1, 1)}, "CC"),
        (150, {}, "CC"),
    ],
)
def test_the_method_robust_matches_python(tmp_path, n, premises, compiler):
    export(tmp_path / "x.h", n, None, 0.95, None, check_premises(**premises), "robust")
    cases = list((against_limits if "limits" in premises else samples)(n, 2))
    answers = estimate_in_c(build(tmp_path, DRIVER, compiler=compiler), cases)
    assert_matches(answers, cases, method="robust", **premises)


def test_floats_on_a_limit_and_survivors_listed_apart_match_python(tmp_path):
    limits, rng = (0.1, 4.095), np.random.default_rng(1)
    export(tmp_path / "x.h", 30, None, 0.95, Tables(), check_premises(limits=limits))
    rows = rng.normal(2, 1.5, (60, 30)).clip(*limits).astype(np.float32).astype(float)
    rows[:20] = [sorted(row, key=lambda x: int(x > 4.09) - int(x < 0.11)) for row in rows[:20]]
    rows[20:40] = np.sort(rng.normal(rng.uniform(2, 4, (20, 1)), 1, (20, 30)))
    cases = [(row, 0) for row in rows]
    answers = estimate_in_c(build(tmp_path, DRIVER), cases)
    assert_matches(answers, cases, limits=limits)
    assert all("clipped" in answer["notes"] for answer in answers[:10])


def test_limits_do_not_hide_a_nan(tmp_path):
    export(tmp_path / "x.h", 5, None, 0.95, Tables(), check_premises(limits=(0, 9)))
    (answer,) = estimate_in_c(build(tmp_path, DRIVER), [([1, 2, math.nan, 4, 5], 0)])
    assert answer["status"] == 3


def test_compact_results_lie_close_to_the_full_ones(driver, tmp_path):
    export(tmp_path / "x.h", 41, None, 0.95, REFINED)
    cases = list(samples(41, 2))
    full, compact = (estimate_in_c(each, cases) for each in (driver, build(tmp_path, DRIVER)))
    pairs = [(a, b) for a, b in zip(full, compact, strict=True) if a["model"]]
    apart = [(a["location"] - b["location"]) / a["u_location"] for a, b in pairs]
    assert 0 < math.sqrt(np.mean(np.square(apart))) < 0.05


def test_each_template_has_the_name_of_its_python_module():
    package = Path(ostables.__file__).parent
    modules = {path.stem for path in (package / "estimation").rglob("*.py")}
    templates = {path.stem for path in (package / "export/templates").glob("*.h")}
    only_in_c = {"interface", "fitting", "double", "single", "counts", "ending"}
    assert templates - modules <= only_in_c


def test_readings_at_the_ends_of_the_float_range_match_python(driver):
    noise = np.random.default_rng(1).uniform(-1, 1, 41)
    one_apart = np.append(np.ones(40), np.nextafter(1, 2))
    cases = [(1e300 * noise, 0), (1e-310 * noise, 0), (one_apart, 0), (1e-200 * noise, 1e300)]
    assert_matches(estimate_in_c(driver, cases), cases)


def test_unusable_numbers_get_a_status_and_no_result(driver):
    good = np.arange(41.0)
    bad = [math.nan, math.inf, -math.inf, 2e300]
    readings = [(np.where(good == place, value, good), 0) for value in bad for place in (0, 17, 40)]
    resolutions = [(good, value) for value in (*bad, -0.1)]
    answers = estimate_in_c(driver, readings + resolutions)
    assert [answer["status"] for answer in answers] == [3] * len(readings) + [4] * len(resolutions)
    assert all(math.isnan(answer[name]) for answer in answers for name in NUMBERS)


def test_the_names_and_their_values_are_stable(tmp_path):
    export(tmp_path / "x.h", 5, None, 0.9, Tables())
    facts = [
        "X_N == 5 && (double)X_LEVEL == (double)0.9 && X_MODEL_COUNT == 0 && X_SPAN == 0",
        "X_METHOD_MEAN == 0 && X_METHOD_BLEND == 1",
        "X_STATUS_OK == 0 && X_STATUS_NULL_POINTER == 1 && X_STATUS_BAD_COUNT == 2",
        "X_STATUS_BAD_READING == 3 && X_STATUS_BAD_RESOLUTION == 4",
        "x_estimate(NULL, 5, 0, &result) == X_STATUS_NULL_POINTER",
        "x_estimate(readings, 5, 0, NULL) == X_STATUS_NULL_POINTER",
        "x_estimate(readings, 4, 0, &result) == X_STATUS_BAD_COUNT",
        "!*x_model_name(-1) && !*x_model_name(1) && !*x_note_code(3)",
        *(f"X_NOTE_{code.upper()} == {1 << bit}" for bit, code in enumerate(NOTE_CODES)),
        *(f'!strcmp(x_note_code({1 << bit}), "{code}")' for bit, code in enumerate(NOTE_CODES)),
    ]
    source = f"""
        #include <assert.h>
        #include <string.h>
        #include "x.h"
        int main(void) {{
            const double readings[] = {{1, 2, 3, 4, 6}};
            x_result result;
            {"".join(f"assert({fact});" for fact in facts)}
        }}\n"""
    output(build(tmp_path, source))


def test_there_is_no_allocator_and_no_state(driver, tmp_path):
    shutil.copy(driver.parent / "x.h", tmp_path)
    source = (
        '#include "x.h"\nint f(double *x, x_result *r) { return (int)x_estimate(x, 41, 0, r); }\n'
    )
    symbols = object_symbols(tmp_path, source)
    needed = {name for kind, name in symbols if kind == "U"}
    allowed = {"acos", "asin", "floor", "exp", "frexp", "ldexp", "log", "nan", "pow", "sqrt"}
    assert {"pow"} <= needed <= allowed
    assert {kind.lower() for kind, _ in symbols} == {"u", "t", "r"}


@pytest.mark.parametrize("compiler", COMPILERS)
def test_two_headers_share_a_program_and_a_translation_unit(tmp_path, compiler):
    export(tmp_path / "fast.h", 10, "classic", 0.95, Tables())
    export(tmp_path / "Slow ADC-2.h", 21, "uniform", 0.95, formula_only())
    (tmp_path / "other.c").write_text(
        '#include "fast.h"\n#include "Slow ADC-2.h"\n'
        "double other(const double *x) {\n"
        "    fast_result r; fast_estimate(x, FAST_N, 0, &r); return r.u_location; }\n"
    )
    readings = np.random.default_rng(2).uniform(size=21)
    source = f"""
        #include <stdio.h>
        #include "fast.h"
        #include "Slow ADC-2.h"
        #include "fast.h"
        double other(const double *x);
        static const double x[] = {{{", ".join(map(str, readings))}}};
        int main(void) {{
            fast_result a;
            slow_adc_2_result b;
            fast_estimate(x, FAST_N, 0, &a);
            slow_adc_2_estimate(x, SLOW_ADC_2_N, 0, &b);
            printf("%.17g %.17g %.17g", a.u_location, other(x), b.u_location);
        }}\n"""
    printed = output(build(tmp_path, source, "other.c", compiler=compiler)).split()
    fast = ostables.estimate(readings[:10], "classic").u_location
    slow = ostables.estimate(readings, "uniform", tables=formula_only()).u_location
    assert list(map(float, printed)) == pytest.approx([fast, fast, slow], rel=1e-9)


def test_different_headers_with_one_prefix_do_not_hide_each_other(tmp_path):
    export(tmp_path / "a-b.h", 5, None, 0.95, Tables())
    export(tmp_path / "a_b.h", 5, None, 0.99, Tables())
    done = compile_source(tmp_path, '#include "a-b.h"\n#include "a_b.h"\n', "-c")
    assert done.returncode != 0
    assert "a_b_result" in done.stderr


def test_fast_math_is_refused(driver, tmp_path):
    shutil.copy(driver.parent / "x.h", tmp_path)
    source = '#include "x.h"\n'
    assert "cannot refuse NaN" in compile_source(tmp_path, source, "-c", "-ffast-math").stderr


def test_constants_rounded_to_float_are_refused(driver, tmp_path):
    shutil.copy(driver.parent / "x.h", tmp_path)
    source = '#include "x.h"\n'
    errors = compile_source(tmp_path, source, "-c", "-fsingle-precision-constant").stderr
    assert "x_needs_double_constants_" in errors or "not supported" in errors  # clang lacks it.


@pytest.mark.parametrize(
    ("stem", "prefix"),
    [
        ("Voltage", "voltage"),
        ("41", "ostables_41"),
        ("__x..y_", "x_y"),
        ("---", "ostables"),
        ("opór", "opor"),
        ("電圧", "u96fbu5727"),
        ('a*\\\n#error "$n" ??', "a_error_n"),
        ("ost_ost", "ost_ost"),
    ],
)
def test_any_file_name_gives_a_plain_prefix(tmp_path, stem, prefix):
    assert identifier(stem) == prefix
    if os.name == "posix":
        export(tmp_path / f"{stem}.h", 4, None, 0.95, Tables())
        (tmp_path / f"{stem}.h").rename(tmp_path / "x.h")
        use = f"unsigned f({prefix}_result *r) {{ return r->notes + {prefix.upper()}_N; }}"
        build(tmp_path, f'#include "x.h"\n{use}\n', "-c")


def test_the_example_in_the_docs(tmp_path):
    manual = (ROOT / "docs/reference/export.md").read_text("utf-8")
    example = re.search(r"```c\n(.*?)```", manual, re.S)[1]
    export(tmp_path / "voltage.h", 41, None, 0.95, Tables())
    readings = np.round(np.random.default_rng(3).uniform(4.99, 5.01, 41) * 500) / 500
    printed = output(build(tmp_path, example), " ".join(map(str, readings)).encode())
    result = ostables.estimate(readings)
    assert printed.startswith(f"{result.location:.6f}, u = {result.u_location:.2g}")
    assert "note: rounded" in printed


def test_a_zipped_package_writes_the_same_bytes(tmp_path):
    package = Path(ostables.__file__).parent
    with zipfile.ZipFile(tmp_path / "app.zip", "w") as archive:
        for path in package.rglob("*"):
            if path.suffix in (".py", ".h", ".h5"):
                archive.write(path, path.relative_to(package.parent))
    script = (
        "import sys; sys.path.insert(0, 'app.zip'); from ostables.cli import main;"
        "assert 'app.zip' in main.__file__; sys.exit(main.main(sys.argv[1:]))"
    )
    arguments = ["export", "--n", "41", "--out", "zipped/x.h"]
    subprocess.run([sys.executable, "-c", script, *arguments], cwd=tmp_path, check=True)
    export(tmp_path / "x.h", 41, None, 0.95, Tables())
    assert (tmp_path / "zipped/x.h").read_bytes() == (tmp_path / "x.h").read_bytes()
