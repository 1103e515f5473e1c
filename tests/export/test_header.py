"""The exported C header against the Python estimator.

CC, CXX and CFLAGS choose the compiler and add flags, such as -m32 or -fsanitize=address.
"""

import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import ostables
from ostables.export import export
from ostables.export.c_syntax import identifier
from ostables.families import parse_model
from ostables.store.search import Tables, formula_only

ROOT = Path(__file__).resolve().parents[2]
STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic", "-Wshadow", "-Wconversion", "-O2"]
# Each with its default, and the flags that choose its language.
COMPILERS = {"CC": ("cc", "-std=c99"), "CXX": ("c++", "-std=c++11", "-xc++")}
# In the order of their bits, which is a promise.
NOTE_CODES = [
    "few_readings",
    "rounded",
    "constant",
    "poor_fit",
    "outliers",
    "autocorrelated",
    "asymptotic",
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
]
LAWS = ["normal", "uniform", "laplace", "arcsine", "flat_normal:0.2", "gumbel", "exponential"]

# Reads a resolution and X_N readings at a time, and prints one line for each.
DRIVER = r"""
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include "x.h"

int main(void)
{
    static double given[1 + X_N], kept[1 + X_N];
    while (fread(given, sizeof given, 1, stdin) == 1) {
        x_result r;
        memcpy(kept, given, sizeof given);
        const x_status status = x_estimate(given + 1, X_N, given[0], &r);
        if (memcmp(kept, given, sizeof given)) return 1;
        printf("%d,%s,%s,%u", (int)status, r.method == X_METHOD_BLEND ? "blend" : "mean",
               x_model_name(r.model), r.notes);
        printf(",%.17g,%.17g,%.17g,%.17g,%.17g", r.location, r.u_location, r.scale, r.u_scale,
               r.interval[0]);
        printf(",%.17g,%.17g,%.17g,%.17g,%.17g\n", r.interval[1], r.coverage_factor, r.dof, r.mean,
               r.u_mean);
    }
    return 0;
}
"""


def compile_source(folder, source, *flags, compiler="CC"):
    """Compile `source` to folder/program, and return the finished process."""
    default, *language = COMPILERS[compiler]
    command = shlex.split(os.environ.get(compiler, default))
    if shutil.which(command[0]) is None:
        pytest.skip(f"there is no compiler {command[0]}")
    (folder / "main.c").write_text(source)
    extra = shlex.split(os.environ.get("CFLAGS", ""))
    command += [*language, *STRICT, *extra, "main.c", *flags, "-lm", "-o", "program"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def build(folder, source, *flags, compiler="CC"):
    done = compile_source(folder, source, *flags, compiler=compiler)
    assert done.returncode == 0, done.stderr
    return folder / "program"


def output(program, given=b""):
    return subprocess.run([program], input=given, capture_output=True, check=True).stdout.decode()


def estimate_in_c(program, cases):
    """The driver's answer to each (readings, resolution)."""
    given = b"".join(np.append(resolution, readings).tobytes() for readings, resolution in cases)
    answers = []
    for line in output(program, given).splitlines():
        status, method, model, flags, *numbers = line.split(",")
        notes = {code for bit, code in enumerate(NOTE_CODES) if int(flags) >> bit & 1}
        answer = {"status": int(status), "method": method, "model": model or None, "notes": notes}
        answers.append(answer | dict(zip(NUMBERS, map(float, numbers), strict=True)))
    return answers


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


def assert_matches(answers, cases, n, models, level, files):
    """Every answer is Python's, within 1e-9 of u and the last bit of the number itself."""
    for answer, (readings, resolution) in zip(answers, cases, strict=True):
        result = ostables.estimate(
            readings, models, level=level, resolution=resolution or None, tables=files
        )
        assert (answer["method"], answer["model"]) == (result.method, result.model)
        assert answer["notes"] == {note.code for note in result.notes}
        assert (answer["coverage_factor"], answer["dof"]) == (result.coverage_factor, result.dof)
        expected = result.to_dict() | dict(zip(("low", "high"), result.interval, strict=True))
        for name in set(NUMBERS) - {"coverage_factor", "dof"}:
            u = result.u_scale if name.endswith("scale") else result.u_location
            assert abs(answer[name] - expected[name]) <= 1e-9 * u + math.ulp(expected[name]), name


@pytest.fixture(scope="module")
def driver(tmp_path_factory):
    """The driver for n = 41 and the default models."""
    folder = tmp_path_factory.mktemp("driver")
    export(folder / "x.h", 41, None, 0.95, Tables(on_miss="error"))
    return build(folder, DRIVER)


def test_the_default_header_matches_python_on_every_path(driver):
    cases = list(samples(41, 40))
    answers = estimate_in_c(driver, cases)
    assert_matches(answers, cases, 41, None, 0.95, None)
    seen = {(answer["method"], code) for answer in answers for code in answer["notes"]}
    both = ["rounded", "poor_fit", "outliers", "autocorrelated"]
    assert seen >= {(method, code) for method in ("blend", "mean") for code in both}


@pytest.mark.parametrize(
    ("n", "models", "level", "source", "rounds"),
    [
        (2, None, 0.95, None, 3),
        (14, None, 0.99, None, 6),
        (3, "classic", 0.95, "exact", 3),
        (10, "classic", 0.68, "exact", 6),
        (100, None, 0.999, "exact", 6),
        (16, "gumbel,normal,exponential", 0.9, "exact", 6),
        (21, "uniform", 0.95, "asymptotic", 3),
        (101, "rayleigh,laplace", 0.95, "asymptotic", 3),
        (2048, None, 0.95, "asymptotic", 2),
    ],
)
def test_other_sizes_and_sets_match_python(tmp_path, n, models, level, source, rounds):
    files = formula_only() if source == "asymptotic" else Tables(on_miss="build")
    assert export(tmp_path / "x.h", n, models, level, files).source == source
    cases = list(samples(n, rounds))
    answers = estimate_in_c(build(tmp_path, DRIVER), cases)
    assert_matches(answers, cases, n, models, level, files)


def test_readings_at_the_ends_of_the_float_range_match_python(driver):
    noise = np.random.default_rng(1).uniform(-1, 1, 41)
    one_apart = np.append(np.ones(40), np.nextafter(1, 2))
    cases = [(1e300 * noise, 0), (1e-310 * noise, 0), (one_apart, 0), (1e-200 * noise, 1e300)]
    assert_matches(estimate_in_c(driver, cases), cases, 41, None, 0.95, None)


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
        "X_N == 5 && (double)X_LEVEL == (double)0.9 && X_MODEL_COUNT == 0",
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
    if shutil.which("nm") is None or sys.platform != "linux":
        pytest.skip("needs nm and ELF objects")
    shutil.copy(driver.parent / "x.h", tmp_path)
    source = (
        '#include "x.h"\nint f(double *x, x_result *r) { return (int)x_estimate(x, 41, 0, r); }\n'
    )
    plain = ["-c", "-O0", "-fno-pic", "-fno-stack-protector", "-fno-sanitize=all"]
    listing = subprocess.check_output(["nm", build(tmp_path, source, *plain)], text=True)
    symbols = [line.split()[-2:] for line in listing.splitlines()]
    needed = {name for kind, name in symbols if kind == "U"}
    assert {"pow"} <= needed <= {"acos", "exp", "frexp", "ldexp", "log", "nan", "pow", "sqrt"}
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
    source = f'#include "{driver.parent / "x.h"}"\n'
    assert "cannot refuse NaN" in compile_source(tmp_path, source, "-c", "-ffast-math").stderr


def test_constants_rounded_to_float_are_refused(driver, tmp_path):
    source = f'#include "{driver.parent / "x.h"}"\n'
    errors = compile_source(tmp_path, source, "-c", "-w", "-fsingle-precision-constant").stderr
    assert "x_needs_double_constants_" in errors or "clang" in errors  # It ignores the flag.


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
    example = re.search(r"```c\n(.*?)```", (ROOT / "docs/export.md").read_text("utf-8"), re.S)[1]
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
