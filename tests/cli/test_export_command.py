import json
import math
import os
import re
import subprocess
import sys

import pytest

import ostables


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_it_says_what_it_wrote_and_leaves_nothing_else(run, tmp_path):
    status, out, err = run("export", "--n", 10, "--models", "classic", "--out", "adc.H")
    assert status == 0
    said = out.splitlines()[0]
    assert said == "adc.H: exported n = 10 with exact tables of laplace, normal, uniform, arcsine"
    assert err.startswith("ostables: note: 10 readings are too few")
    assert "adc_estimate(" in (tmp_path / "adc.H").read_text()
    assert [path.name for path in tmp_path.iterdir()] == ["adc.H"]


def test_the_flags_reach_the_file(run, tmp_path):
    flags = ["--models", "uniform", "--level", 0.99, "--asymptotic"]
    err = run("export", "--n", 21, *flags, "--out", "x.json").err
    file = json.loads((tmp_path / "x.json").read_text())
    assert (file["n"], file["level"], file["source"]) == (21, 0.99, "asymptotic")
    assert [model["name"] for model in file["models"]] == ["uniform"]
    assert "the papers' formula" in err


def test_the_premises_reach_the_file(run, tmp_path):
    flags = ["--asymmetry", 0.1, "--independent", "--limits", "-2.5,"]
    run("export", "--n", 9, *flags, "--out", "x.json")
    stated = {"asymmetry": 0.1, "independent": True, "low": -2.5, "high": None}
    assert json.loads((tmp_path / "x.json").read_text())["premises"] == stated | {"symmetric": True}


def test_it_prints_the_size_of_the_tables_which_compact_cuts(run, tmp_path):
    sizes = []
    for flags in [], ["--compact"]:
        out = run("export", "--n", 100, *flags, "--out", "x.h").out
        header = (tmp_path / "x.h").read_text()
        shapes = re.findall(r"^static const double \w+\[(.*)\] =", header, re.M)
        sizes.append(sum(8 * math.prod(map(int, shape.split("]["))) for shape in shapes))
        assert f"its tables take {sizes[-1] / 1000:.1f} kB" in out
    assert sizes[1] < 30_000 < sizes[0]


def test_single_precision_halves_the_tables(run):
    printed = [run("export", "--n", 16, *flags, "--out", "x.h").out for flags in ([], ["--single"])]
    double, single = (float(re.search(r"take (\S+) kB", out)[1]) for out in printed)
    assert single == pytest.approx(double / 2, abs=0.1)


def test_tables_come_from_a_named_file(run, refused):
    arguments = ["export", "--n", 4, "--models", "trapezoid:0.5", "--out", "x.h"]
    assert "build-tables" in refused(*arguments, "--on-miss", "error")
    ostables.build_tables("trapezoid:0.5", [4], out="app.h5")
    assert "with exact tables" in run(*arguments, "--tables", "app.h5").out


@pytest.mark.parametrize("name", ["x.h", "x.json"])
def test_the_same_inputs_give_the_same_bytes_on_any_number_of_cores(tmp_path, name):
    command = [sys.executable, "-m", "ostables", "export", "--n", "100", "--out"]
    for threads in "12":
        environment = os.environ | {"OPENBLAS_NUM_THREADS": threads}
        subprocess.run([*command, f"{threads}/{name}"], check=True, env=environment)
    assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--out x.h", "--n"),
        ("--n 41", "--out"),
        ("--n 3-10 --out x.h", "--n"),
        ("--n 1 --out x.h", "from 2 to 2048"),
        ("--n 2049 --out x.h", "from 2 to 2048"),
        ("--n 2 --models normal --out x.h", "3 or more"),
        ("--n 41 --out x.json --single", "--single is for a C header"),
        ("--n 41 --out x.h --span 100", "--span needs --profile"),
        ("--n 41 --out x.c", ".h or .json"),
        ("--n 41 --out x.h --models norml", "unknown model"),
        ("--n 41 --out x.h --level 95", "write 0.95"),
        ("--n 41 --out x.h --method best", "blend"),
        ("--n 41 --out x.h --tables absent.h5", "absent.h5"),
        ("--n 41 --out x.h --asymptotic --on-miss build", "cannot be used with"),
        ("--n 41 --out x.h --compact --asymptotic", "cannot be used with --compact"),
        ("--n 41 --out x.h --compact --on-miss error", "cannot be used with --compact"),
        ("--n 41 --out x.h --asymmetry 4", "write 0.04"),
        ("--n 41 --out x.h --limits 5,1", "low below high"),
        ("--n 41 --out x.h --limits 0,9 --models normal", "cannot honour limits"),
        ("--n 41 --out x.h --limits 0,9 --models normal,gumbel", "cannot honour limits"),
        ("--n 41 --out x.h --censored 0,3", "--censored"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(refused, tmp_path, arguments, words):
    assert words in refused("export", *arguments.split())
    assert not list(tmp_path.iterdir())


def test_a_place_that_takes_no_file(refused, tmp_path):
    (tmp_path / "folder.h").mkdir()
    (tmp_path / "file").touch()
    assert "is a folder" in refused("export", "--n", 5, "--out", "folder.h")
    assert "cannot write to" in refused("export", "--n", 5, "--out", "file/x.h")


def test_a_full_disk_keeps_the_old_file(refused, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / "x.h").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in refused("export", "--n", 5, "--out", "x.h")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"x.h": "old"}


def test_a_bundle_without_the_templates_says_so(refused, tmp_path, monkeypatch):
    monkeypatch.setattr("importlib.resources.files", lambda package: tmp_path)
    assert "bundle its data files" in refused("export", "--n", 5, "--out", "x.h")


def test_help_does_not_load_the_machinery():
    command = [sys.executable, "-X", "importtime", "-m", "ostables", "export", "--help"]
    imported = subprocess.run(command, check=True, capture_output=True, text=True).stderr
    assert "ostables.cli.export_command" in imported
    assert "ostables.jobs" not in imported
