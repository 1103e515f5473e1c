"""`ostables profile`, and its file in the other commands."""

import json
import re
import sys

import h5py
import numpy as np
import pytest

import ostables
from ostables.store.profiles import ProfileFile


@pytest.fixture
def file(run, data, tmp_path):
    assert run("profile", data / "night.csv", "--n", "1,10", "--out", tmp_path / "p.h5").status == 0
    return tmp_path / "p.h5"


def test_the_example_pays_off(run, data, file):
    result = json.loads(run("estimate", data / "burst.csv", "--profile", file, "--json").out)
    assert result["interval"][0] < 3.3 < result["interval"][1]
    assert result["u_location"] < result["u_mean"] / 10
    report = " ".join(run("estimate", data / "burst.csv", "--profile", file).out.split())
    assert "weights in time order" in report
    assert "10000 readings of Voltage" in report


def test_the_report_names_the_rule_that_was_used(run, data, file, write):
    assert "profile: the mean, as" in run("estimate", data / "voltage.csv", "--profile", file).out
    volts = ostables.read(data / "burst.csv").values
    points = write("at,U [V]", *(f"{at},{at + value}" for at in (1, 2) for value in volts))
    report = run("estimate", points, "--group", "at", "--profile", file).out
    assert (report.count("weights in time order"), report.count("pooled")) == (1, 0)


def test_a_single_reading_is_reported_and_drawn(run, file, write, tmp_path):
    status, out, _ = run("estimate", write(5.0001), "--profile", file, "--plot", tmp_path / "p.svg")
    # The hum's SD is 4 mV over the root of 2.
    assert (status, out.split()[0], "plain mean" in out) == (0, "5.0001(28)", False)


def test_json_is_the_profiles_dictionary_with_the_target(run, data, file):
    out = run("profile", data / "night.csv", "--n", "1,10", "--target-u", "0.01", "--json").out
    target = {"target_u": 0.01, "readings_for_target": 1}
    assert json.loads(out) == ostables.Profile.load(file).to_dict() | target
    from_python = ostables.learn_profile(ostables.read(data / "night.csv"), [1, 10]).to_dict()
    assert json.loads(out) == from_python | target | {"source": "night.csv"}


def test_a_files_unit_is_converted_or_refused(run, refused, data, file, write):
    def u(path):
        return json.loads(run("estimate", path, "--profile", file, "--json").out)["u_location"]

    millivolts = 1000 * ostables.read(data / "burst.csv").values
    assert u(write("U [mV]", *millivolts)) == pytest.approx(1000 * u(data / "burst.csv"))
    assert "'mA'" in refused("estimate", write("I [mA]", *millivolts), "--profile", file)


def test_list_and_verify(run, file):
    assert "n = 1,10" in run("list", file).out
    assert run("verify", file)[:2] == (0, f"{file}: ok, a profile of 2 sizes\n")
    stored = ProfileFile(file).read()
    stored.rules[10]["weights"][0] += 0.01
    ProfileFile(file).write(stored)
    status, out, _ = run("verify", file)
    assert (status, "n = 10: the weights do not add up to 1" in out) == (1, True)
    with h5py.File(file, "r+", libver=("v108", "v108")) as root:
        root["record"][5] += 1
    status, out, _ = run("verify", file)
    assert (status, "checksum" in out) == (1, True)


def test_pack_neither_reads_nor_replaces_a_profile(refused, file):
    assert "a profile" in refused("pack", "--out", file, "--models", "normal", "--n", "5")
    assert "a profile" in refused("pack", "--tables", file, "--out", file.with_name("t.h5"))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--n", "501"], "too short for bursts of 501"),
        (["--target-u", "-1"], "positive"),
        (["--group", "1"], "one steady quantity"),
        (["--column", "each"], "one channel"),
        (["--span", "0"], "span"),
        (["--span", "5min"], "--interval"),
        (["--interval", "soon"], "time between readings"),
        (["--resolution", "1e300"], "far larger than the record's range"),
    ],
)
def test_a_mistake_leaves_the_old_file(refused, data, file, flags, words):
    before = file.read_bytes()
    assert words in refused("profile", data / "night.csv", "--out", file, *flags)
    assert file.read_bytes() == before


def test_out_cannot_be_the_record_or_another_format(refused, write):
    record = write(*range(300))
    assert "would be lost" in refused("profile", record, "--out", record)
    assert "export --profile" in refused("profile", record, "--out", record.with_name("x.h"))
    assert "no folder" in refused("profile", record, "--out", record.with_name("no") / "x.h5")


@pytest.mark.parametrize("sizes", ["1", "1,5,10"])
def test_the_picture_keeps_a_users_text_as_text(run, write, tmp_path, sizes):
    values = 1e7 + np.random.default_rng(1).normal(size=300).round()
    picture = tmp_path / "p.svg"
    assert run("profile", write("$x^$ [V]", *values), "--n", sizes, "--plot", picture).status == 0
    drawn = picture.read_text(encoding="utf-8")
    assert all(words in drawn for words in ("$x^$", "Its noise", "Weights at n", "true scatter"))


def test_progress_is_shown_on_a_terminal(run, data, monkeypatch):
    assert run("profile", data / "night.csv", "--n", "1").err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "learning: 100%" in run("profile", data / "night.csv", "--n", "1").err


def test_an_overnight_log_leads_to_a_tare_and_load_difference(run, data, tmp_path):
    log, out = data / "scale_night.csv", tmp_path / "scale.h5"
    found = json.loads(run("profile", log, "--n", "10", "--json").out)["findings"]
    assert [each["code"] for each in found] == ["warm_up", "gaps"]
    rows = re.search(r"--rows (\d+-)", found[0]["message"])[1]
    run("profile", log, "--n", "10", "--rows", rows, "--label", "Bench scale", "--out", out)
    figures = ostables.Profile.load(out).to_dict()
    assert (figures["interval"], figures["unit"]) == (5, "g")
    assert figures["findings"] == found[1:]
    flags = "--group", "Pan", "--profile", out, "--span", "5min"
    tare, load = json.loads(run("estimate", data / "weighing.csv", *flags, "--json").out).values()
    u = np.hypot(tare["u_location"], load["u_location"])
    assert abs(load["location"] - tare["location"] - 1.25) < 2 * u < 0.005
    header, first, _ = run("estimate", data / "weighing.csv", *flags, "--csv").out.splitlines()
    assert (header.split(",")[-1], first.split(",")[-1]) == ("span", "60")
    for command in (("list", out), ("profile", out), ("estimate", data / "weighing.csv", *flags)):
        assert "Bench scale" in run(*command).out


def test_a_saved_profile_gives_its_report(run, refused, file, tmp_path):
    assert run("profile", file).out == f"{ostables.Profile.load(file)}\n"
    flags = "--span", "50", "--target-u", "0.01", "--plot", tmp_path / "p.svg", "--json"
    figures = json.loads(run("profile", file, *flags).out)
    assert [row["span"] for row in figures["sizes"]] == [50, 50]
    assert "against separation" in (tmp_path / "p.svg").read_text(encoding="utf-8")
    assert "--robust does not apply" in refused("profile", file, "--robust")
    with h5py.File(file, "r+", libver=("v108", "v108")) as root:
        root.attrs["ostables_format"] = np.uint32(4)
    assert "upgrade" in refused("profile", file)


def test_a_span_needs_a_profile(refused, data):
    assert "--span needs --profile" in refused("estimate", data / "burst.csv", "--span", "9")
