"""`ostables fit`."""

import json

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
    assert "Column 2 has 8 rows of 'failed' and 2 rows of 'ok'" in run("fit", path, *WEIBULL).out
    assert "(status_column)" not in run("fit", path, *WEIBULL, "--limits", ",1000").out


def test_a_column_of_times_is_not_passed_over(run, refused, write):
    path = write("time,load", *(f"{life},{5 + life % 7 / 10}" for life in LIVES))
    assert "or in column 1 (321 401 512); choose" in refused("fit", path, *WEIBULL)
    assert run("fit", path, *WEIBULL, "--column", "time").status == 0
    numbered = write("no,time", *(f"{k},{life}" for k, life in enumerate(LIVES)))
    assert 'column 2 "time"' in run("fit", numbered, *WEIBULL).out


def test_blank_lives_are_noted_unless_they_are_counted_as_censored(run, write):
    path = write("part,hours", "A,120", "B,340", "C,", "D,560", "E,800", "F,", "G,910")
    assert "Note (omitted): Missing values were left out (2" in run("fit", path, *WEIBULL).out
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
