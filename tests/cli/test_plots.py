import json
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from ostables.cli.plots.allan import allan_deviation
from ostables.cli.plots.values import Ruler, draw_in_order

UNIFORM = np.random.default_rng(3).uniform(size=21)


def panels(figure):
    return {axes.get_title("left"): axes for axes in figure.axes}


@pytest.fixture
def draw(run, tmp_path, monkeypatch):
    """Run a command with --plot and --json. Returns the figure it saved and what it printed."""
    figures = []
    save = Figure.savefig

    def save_and_keep(figure, *arguments, **options):
        figures.append(figure)
        save(figure, *arguments, **options)

    monkeypatch.setattr(Figure, "savefig", save_and_keep)

    def call(*arguments):
        status, out, err = run(*arguments, "--json", "--plot", tmp_path / "plot.svg")
        assert status == 0
        assert "warning" not in err
        assert (tmp_path / "plot.svg").stat().st_size < 300_000
        assert all(axes.axison and axes.has_data() for axes in figures[-1].axes)
        return figures[-1], json.loads(out)

    return call


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")])
def test_the_name_picks_the_format(run, data, tmp_path, name, start):
    run("estimate", data / "sextant.csv", "--group", "angle", "--plot", tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_the_panels_show_the_readings_and_the_result(draw, write):
    figure, result = draw(
        "estimate", write(*UNIFORM), "--models", "uniform,laplace", "--method", "best"
    )
    in_order, fit, intervals = figure.axes
    assert in_order.lines[0].get_ydata() == pytest.approx(UNIFORM)
    # The uniform model expects evenly spaced readings, and its fit passes through both extremes.
    assert fit.lines[0].get_xdata() == pytest.approx(np.linspace(UNIFORM.min(), UNIFORM.max(), 21))
    assert fit.lines[0].get_ydata() == pytest.approx(np.sort(UNIFORM))
    assert intervals.lines[0].get_xdata() == pytest.approx(result["interval"])
    assert intervals.lines[2].get_xdata() == pytest.approx(
        stats.t.interval(0.95, 20, UNIFORM.mean(), stats.sem(UNIFORM))
    )


def test_the_bars_are_the_weights_of_the_models(draw, write):
    figure, result = draw("estimate", write(*UNIFORM))
    widths = [bar.get_width() / 100 for bar in panels(figure)["Weights of the models"].patches]
    weights = sorted((fit["weight"] for fit in result["fits"]), reverse=True)
    assert widths == pytest.approx([weight for weight in weights if weight >= 0.0005])


def test_cancelled_hum_is_explained_and_not_compared_with_a_model(draw, run, write):
    noise = np.random.default_rng(1).normal(0, 0.15, 58)
    file = write(*(np.sin(2 * np.pi * 0.137 * np.arange(58)) + noise))
    shown = panels(draw("estimate", file)[0])
    assert not any("model" in title for title in shown)
    assert "tapered mean" in shown["95 % intervals"].get_yticklabels()[0].get_text()
    report = " ".join(run("estimate", file).out.split())
    assert "hum that is nearly a sine" in report
    assert "The part 'asymmetry' allows for that" in report
    assert "skewed" not in report


def line(axes, name):
    return next(each for each in axes.lines if each.get_label() == name)


def test_the_allan_deviation_of_a_drift_and_of_white_noise():
    lengths, deviations = allan_deviation(1e9 + 3 * np.arange(100.0))
    assert deviations == pytest.approx(3 * lengths / 2**0.5)
    lengths, deviations = allan_deviation(np.random.default_rng(1).normal(size=100_000))
    assert deviations[lengths < 100] == pytest.approx(lengths[lengths < 100] ** -0.5, rel=0.05)


def test_wander_gets_an_allan_panel(draw, write):
    figure, result = draw("estimate", write(*np.random.default_rng(2).normal(size=80).cumsum()))
    point = line(panels(figure)["Allan deviation"], "u of the result").get_xydata()
    assert point.tolist() == [[80, result["u_location"]]]


def test_an_outlier_is_marked_among_many_readings(draw, write):
    values = np.random.default_rng(2).normal(size=2000)
    values[1234] = 40
    figure, _ = draw("estimate", write(*values))
    assert line(figure.axes[0], "outlier").get_xydata().tolist() == [[1235, 40]]
    assert line(figure.axes[1], "outlier").get_ydata().tolist() == [40]


@pytest.mark.parametrize("flags", [[], ["--limits", ",4095"]])
def test_readings_on_a_rail_are_marked(draw, write, flags):
    phases = np.random.default_rng(1).uniform(0, 2 * np.pi, 100)
    values = np.minimum(np.round(3850 + 300 * np.sin(phases)), 4095)
    figure, _ = draw("estimate", write(*values), *flags)
    marked = line(figure.axes[0], "clipped").get_xdata()
    assert list(marked) == list(np.flatnonzero(values == 4095) + 1)


def test_censored_readings_take_up_their_ranks(draw, write):
    figure, _ = draw("estimate", write(*UNIFORM), "--models", "uniform", "--censored", "2,5")
    x = figure.axes[1].lines[0].get_xdata()
    assert x == pytest.approx(np.linspace(UNIFORM.min(), UNIFORM.max(), 21))
    above = line(figure.axes[1], "5 censored above").get_xydata()
    assert above[:, 0] == pytest.approx(x[-1] + (x[1] - x[0]) * np.arange(1, 6))
    assert set(above[:, 1]) == {UNIFORM.max()}
    assert len(line(figure.axes[1], "2 censored below").get_xdata()) == 2


def test_many_survivors_leave_room_for_the_failures(draw, write):
    figure, _ = draw("estimate", write(*UNIFORM), "--models", "uniform", "--censored", "0,5000")
    assert figure.axes[1].get_xlim()[1] < 3 * UNIFORM.max()


@pytest.mark.parametrize(
    ("values", "flags"),
    [((1, 2), ""), (UNIFORM, "--censored 0,3"), (UNIFORM, "--method best"), ((0, 1) * 20, "")],
)
def test_no_panel_is_empty(draw, write, values, flags):
    figure, _ = draw("estimate", write(*values), *flags.split())
    assert all(axes.has_data() for axes in figure.axes)
    assert "Weights of the models" not in panels(figure)


def test_no_weights_are_drawn_where_blend_gave_way(draw, write):
    figure, result = draw("estimate", write(*UNIFORM, 40.0))
    assert result["method"] == "mean"
    assert "Weights of the models" not in panels(figure)


@pytest.mark.parametrize(
    ("values", "method"),
    [
        (1e12 + UNIFORM, "midrange"),
        (1e-200 * UNIFORM, "median"),
        (np.random.default_rng(1).normal(size=30_000), "best"),
    ],
)
def test_the_readings_fill_their_panel(draw, write, values, method):
    figure, _ = draw("estimate", write(*values), "--method", method)
    axes = figure.axes[0]
    assert axes.dataLim.height > 0.5 * axes.viewLim.height


def test_constant_readings(draw, write):
    path = write(*[5.0] * 20)
    assert list(panels(draw("estimate", path)[0])) == ["Readings in time order"]
    figure, result = draw("estimate", path, "--resolution", 0.1)
    assert list(panels(figure)["95 % intervals"].lines[0].get_xdata()) == result["interval"]


@pytest.mark.parametrize(
    ("low", "high", "title"),
    [
        (4.99, 5.01, "U (V)"),
        (0.0, 0.0, "U (V)"),
        (10000000.1, 10000000.3, "U − 10000000.0 (V)"),
        (-5.0000021, -5.0000001, "U + 5.0 (1e-6 V)"),
        (-1e299, 3e299, "U (1e299 V)"),
    ],
)
def test_an_axis_title_says_how_to_read_the_ticks(low, high, title):
    assert Ruler.spanning(low, high).title("U", "V") == title


@pytest.mark.parametrize(
    ("header", "title"),
    [
        ("U [V]", "U (V)"),
        ("U (V)", "U (V)"),
        ("U/V", "U (V)"),
        ("UV", "UV (V)"),
        (None, "reading (V)"),
    ],
)
def test_an_axis_title_gives_the_unit_once(header, title):
    assert Ruler(0.0, 0).title(header, "V") == title


def test_thinning_keeps_a_lone_spike():
    values = np.zeros(10**6)
    values[123_457] = 9
    axes = Figure().subplots()
    draw_in_order(axes, values)
    outline = axes.collections[0].get_paths()[0].vertices
    assert len(outline) < 2000
    assert outline[outline[:, 1].argmax()] == pytest.approx([123_457, 9], rel=0.03)


def test_users_text_is_not_read_as_mathtext(draw, write):
    path = write(r"lot,$\bad{$ [$^$]", "$x^$,1.5", "$x^$,2.0", "b,3.5", "b,3.0")
    figure, _ = draw("estimate", path, "--group", "lot")
    assert [tick.get_text() for tick in figure.axes[1].get_yticklabels()] == ["$x^$", "b"]


def test_thousands_of_groups(draw, write):
    path = write("lot,mass", *(f"g{i // 2},{i * 7 % 11}.5" for i in range(6000)))
    figure, results = draw("estimate", path, "--group", "lot")
    assert figure.axes[1].dataLim.xmax == max(each["interval"][1] for each in results.values())


def test_missing_glyphs_are_one_warning(run, write, tmp_path):
    outcome = run("estimate", write("電圧測定 [V]", 1, 2, 4.5), "--plot", tmp_path / "a.svg")
    assert (outcome.status, outcome.err.count("\n")) == (0, 1)
    assert "font" in outcome.err


def test_a_study_has_a_line_for_each_law(draw):
    figure, studies = draw("simulate", "--laws", "normal,uniform", "--n", "15,21", "--samples", 99)
    assert figure.axes[1].lines[1].get_label() == "uniform"
    assert figure.axes[1].lines[1].get_xydata().tolist() == [
        [study["n"], study["location"]["mean_u"]] for study in studies[2:]
    ]


def test_a_plot_never_replaces_the_readings(refused, write, tmp_path, monkeypatch):
    path = write(1, 2, 4, name="readings.svg")
    (tmp_path / "link.png").hardlink_to(path)
    assert "overwrite" in refused("estimate", path, "--plot", path)
    assert "overwrite" in refused("estimate", path, "--plot", tmp_path / "link.png")
    with path.open() as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        assert "overwrite" in refused("estimate", "-", "--plot", path)
    assert path.read_text() == "1\n2\n4\n"


def test_without_matplotlib_the_message_says_what_to_install(refused, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "pip install matplotlib" in refused("estimate", "x", "--plot", tmp_path / "a.png")
