"""`ostables fit`."""

import io
import json

import numpy as np
import pytest

import ostables

LIVES = [321, 401, 512, 540, 652, 719, 810, 882, 1101, 1258]
WEIBULL = "--law", "weibull"


def test_one_command_gives_b10_its_bound_and_a_weibull_plot(run, write, tmp_path):
    flags = "--censored", "0,5", "--quantile", "0.1", "--side", "lower"
    status, out, err = run(
        "fit", write("Life [h]", *LIVES), *WEIBULL, *flags, "--plot", tmp_path / "plot.svg"
    )
    b10 = ostables.fit(LIVES, "weibull", censored=(0, 5)).quantile(0.1, "lower")
    assert (status, err) == (0, "")
    assert "10 observed values, with 5 censored above, in h" in out
    assert f"lower 95 % bound\n10 % (B10)  {b10.value:.1f}     {b10.low:.1f}\n" in out
    picture = (tmp_path / "plot.svg").read_text(encoding="utf-8")
    assert f"(B10): {b10.value:.1f}, lower bound {b10.low:.1f}" in picture
    assert "<!-- Life (h) -->" in picture


def test_json_holds_the_result_and_the_answers(run, write):
    flags = "--limits", ",1000", "--at", "500", "--quantile", "0.1,0.5", "--side", "lower"
    record = json.loads(run("fit", write(*LIVES), *WEIBULL, *flags, "--json").out)
    life = ostables.fit(LIVES, "weibull", limits=(None, 1000))
    assert record.items() >= life.to_dict().items()
    median, early = life.quantile(0.5, "lower"), life.probability(500, "lower")
    assert record["quantiles"][1] == {
        "p": 0.5,
        "value": median.value,
        "low": median.low,
        "high": None,
    }
    assert record["probabilities"] == [
        {"x": 500, "value": early.value, "low": early.low, "high": 1}
    ]


def test_a_status_column_is_noticed_unless_the_limits_account_for_it(run, write):
    path = write("hours,state", *(f"{life},{'failed' if life < 1000 else 'ok'}" for life in LIVES))
    assert "Column 2 has 'failed' in 8 and 'ok' in 2 of" in run("fit", path, *WEIBULL).out
    assert "(status_column)" not in run("fit", path, *WEIBULL, "--limits", ",1000").out


def codes(record):
    return [note["code"] for note in record["notes"]]


@pytest.mark.parametrize("states", [("", "", "stopped"), ("wear", "crack", "Suspended"), "FFS"])
def test_survivors_among_the_failures_are_noticed(run, write, states):
    rows = (f"{life},{1 + k // 4},{states[k % 3]}" for k, life in enumerate(LIVES))
    flags = write("hours,lot,state", *rows), *WEIBULL, "--json"
    # This limit does not account for them, although it leaves as many values as there are failures.
    limited = run("fit", *flags, "--column", "hours", "--limits", ",850")
    assert "status_column" in codes(json.loads(limited.out))
    assert "status_column" in codes(json.loads(run("fit", *flags, "--group", "lot").out)["1"])


def test_other_labels_are_no_status(run, write):
    rows = (f"{life},{'AB'[k % 2]},{'xyz'[k % 3]},>100" for k, life in enumerate(LIVES))
    status, out, _ = run("fit", write("hours,lot,rig,spec", *rows), *WEIBULL, "--group", "lot")
    assert status == 0
    assert "status_column" not in out


def test_a_status_column_is_noticed_in_long_and_wide_standard_input(run, monkeypatch):
    rows = (
        f"{100 + k * 389 % 977},{'x,' * 8}{'S' if k > 10_000 else 'F'}\n" for k in range(10_005)
    )
    text = "hours,a,b,c,d,e,f,g,h,state\n" + "".join(rows)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    out = run("fit", "-", "--law", "normal").out
    assert "Column 10 has 'F' in 10001 and 'S' in 4 of" in out
    assert "from standard input" in out


def test_the_search_for_a_status_ends_at_the_last_column(run, write, tmp_path, monkeypatch):
    tried = []

    def read(file, **flags):
        tried.append(flags["group"])
        return ostables.readings.read_readings(file, **flags)

    monkeypatch.setattr("ostables.cli.fit_columns.read_readings", read)
    run("fit", write("hours", *LIVES), *WEIBULL)
    assert tried == ["1", "2"]
    np.save(tmp_path / "lives.npy", LIVES)
    run("fit", tmp_path / "lives.npy", *WEIBULL)
    assert tried[2:] == ["1"]


@pytest.mark.parametrize("mark", ["suspended", "survived"])
def test_censored_values_at_the_top_are_not_taken_for_the_header(refused, write, mark):
    path = write("lead", mark, mark, *LIVES)
    assert f"{mark!r} was read as the name of the column" in refused("fit", path, *WEIBULL)


@pytest.mark.parametrize("name", ["Nd", "Runout", "Survival time", "Suspension travel"])
def test_a_header_that_resembles_a_mark_is_accepted(run, write, name):
    assert run("fit", write(name, *LIVES), *WEIBULL).status == 0


@pytest.mark.parametrize("flags", [(), ("--group", "lot")])
def test_skipped_survivors_are_noted(run, write, flags):
    lives = [*LIVES[:4], "1500+", *LIVES[4:], "survived"]
    path = write("lot,hours", *(f"{'AB'[k % 2]},{life}" for k, life in enumerate(lives)))
    assert "were left out (2 in all)" in run("fit", path, *WEIBULL, "--skip-text", *flags).out


@pytest.mark.parametrize("values", [(1, 1000, 50_000), (1000.1, 1000.3, 1000.4)])
def test_a_logarithmic_axis_of_any_width_has_a_few_labels(run, write, tmp_path, values):
    flags = "--quantile", "0.001", "--plot", tmp_path / "plot.svg"
    run("fit", write(*values), *WEIBULL, *flags)
    assert 3 <= (tmp_path / "plot.svg").read_text(encoding="utf-8").count('id="xtick_') <= 12


def test_a_column_of_times_is_not_passed_over(run, refused, write):
    path = write("time,load", *(f"{life},{5 + life % 7 / 10}" for life in LIVES))
    assert "or in column 1 (321 401 512); choose" in refused("fit", path, *WEIBULL)
    assert run("fit", path, *WEIBULL, "--column", "time").status == 0
    numbered = write("no,time", *(f"{k},{life}" for k, life in enumerate(LIVES)))
    assert 'column 2 "time"' in run("fit", numbered, *WEIBULL).out


def test_blank_lives_are_noted_unless_they_are_counted_as_censored(run, write):
    path = write("part,hours", "A,120", "B,340", "C,", "D,560", "E,800", "F,", "G,910")
    assert (
        "Note (omitted): Rows without a number were left out (2" in run("fit", path, *WEIBULL).out
    )
    assert "(omitted)" not in run("fit", path, *WEIBULL, "--censored", "0,2").out


def test_groups_and_columns_are_fitted_separately(run, write):
    path = write("lot,old,new", *(f"{'AB'[k % 2]},{x},{2 * x}" for k, x in enumerate(LIVES)))
    columns = json.loads(run("fit", path, *WEIBULL, "--column", "each", "--json").out)
    old, new = (columns[name]["parameters"]["scale"] for name in ("old", "new"))
    assert new == pytest.approx(2 * old)
    flags = "--column", "old", "--group", "lot"
    groups = json.loads(run("fit", path, *WEIBULL, *flags, "--json").out)
    assert groups["B"]["parameters"] == ostables.fit(LIVES[1::2], "weibull").parameters
    assert "B: weibull fit to 5 observed" in run("fit", path, *WEIBULL, *flags).out


@pytest.mark.parametrize(
    ("values", "flags"),
    [
        ([1, 1000], "--law weibull --level 0.999 --censored 0,5"),
        ([1, 1000], "--law weibull --quantile 1e-12,0.999999 --at 0,1e-9,1e300"),
        (range(1, 3000), "--law normal --side upper --at -5"),
        (LIVES, "--law uniform --censored 3,0"),
    ],
)
def test_awkward_fits_are_plotted(run, write, tmp_path, values, flags):
    status, _, err = run("fit", write(*values), *flags.split(), "--plot", tmp_path / "plot.png")
    assert (status, err) == (0, "")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("", "required: --law"),
        ("--law weibul", "such as weibull"),
        ("--law weibull", "reading 2 is 0"),
        ("--law normal --quantile 10", "write 0.1"),
        ("--law normal --quantile 0,05", "decimal points"),
        ("--law normal --column each --censored 0,2", "--censored cannot be used"),
        ("--law normal --resolution 1", "--resolution cannot be used"),
    ],
)
def test_mistakes_are_refused(refused, write, flags, words):
    assert words in refused("fit", write(5, 0, 7), *flags.split())
