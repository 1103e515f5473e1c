import json

import numpy as np
import pytest

from ostables import estimate

READINGS = np.random.default_rng(6).uniform(-5, 5, 30).cumsum().round(3)


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--asymmetry 0.2", {"asymmetry": 0.2}),
        ("--independent", {"independent": True}),
        ("--limits -5,4", {"limits": (-5, 4)}),
        ("--limits -.5e1,", {"limits": (-5, None)}),
        ("--limits -inf,4", {"limits": (None, 4)}),
        ("--limits ,4", {"limits": (None, 4)}),
        ("--censored 1,3", {"censored": (1, 3)}),
    ],
)
def test_a_flag_stands_for_its_argument(run, write, flags, options):
    out = run("estimate", write(*READINGS), *flags.split(), "--json").out
    assert json.loads(out) == estimate(READINGS, **options).to_dict()
    assert json.loads(out) != estimate(READINGS).to_dict()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--limits 5", "LOW,HIGH"),
        ("--limits ,", "LOW,HIGH"),
        ("--limits 0,2,5", "decimal points"),
        ("--limits 5,-5", "low below high"),
        ("--censored 3", "BELOW,ABOVE"),
        ("--censored -1,3", "whole number"),
        ("--asymmetry 4", "write 0.04"),
        ("--asymmetry 0 --group lot", "--asymmetry cannot be used with --group"),
        ("--censored 0,1 --group lot", "--censored cannot be used with --group"),
        ("--independent --method best", "--independent cannot be used with --method best"),
        ("--limits 0,1 --method median", "--limits cannot be used with --method median"),
        ("--asymmetry 0 --models gumbel", "assumes no symmetry"),
    ],
)
def test_mistakes_are_refused_before_the_file_is_read(refused, flags, words):
    assert words in refused("estimate", "absent.csv", *flags.split())


@pytest.mark.parametrize("survivor", ["inf", "9.9E37"])
def test_a_survivor_in_a_file_points_to_censored(refused, write, survivor):
    assert "--censored" in refused("estimate", write(112, 305, 417, survivor))
