import json

import pytest

from ostables import simulate
from ostables.store.search import formula_only


def test_json_lists_every_law_with_every_size(run):
    flags = "--models classic --method best --asymptotic --samples 50 --seed 4 --level 0.9 --json"
    status, out, err = run("simulate", "--laws", "uniform,laplace", "--n", "9,21", *flags.split())
    options = {"method": "best", "tables": formula_only(), "samples": 50, "seed": 4, "level": 0.9}
    assert (status, err) == (0, "")
    assert json.loads(out) == [
        simulate(law, n, "classic", **options).to_dict()
        for law in ("uniform", "laplace")
        for n in (9, 21)
    ]


def test_text_is_a_table_for_each_study(run):
    out = run("simulate", "--laws", "normal", "--n", "20-21", "--samples", 50).out
    assert out == "\n\n".join(str(simulate("normal", n, samples=50)) for n in (20, 21)) + "\n"


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--laws normal,gauss --n 21", "unknown model"),
        ("--laws normal --n 21,1000000", "10000 samples or fewer"),
        ("--laws auto --n 3-5000", "fewer distributions or sizes"),
        ("--laws normal --n 21 --seed -1", "seed must be"),
        ("--laws normal --n 21 --method mean --models flat", "--models cannot be used"),
        ("--laws normal --n 21 --plot study.gif", ".png, .svg or .pdf"),
    ],
)
def test_mistakes_are_refused_before_the_first_study(refused, flags, words):
    assert words in refused("simulate", *flags.split())
