"""A single call, a batch and the C header all give the frozen results."""

import re
import zlib

import numpy as np
import pytest

from ostables import Estimator, Tables
from ostables.estimation.inputs.options import check_premises
from ostables.export import export
from ostables.export.json_file import RECIPE
from tests.export.cases import NOTE_CODES, TOO_CLIPPED
from tests.export.compiling import DRIVER, build, estimate_in_c
from tests.frozen import profile_cases
from tests.frozen.cases import EXPORTED, FIGURES, SETTINGS, bursts, differences, frozen, outcome


def assert_frozen(setting, outcomes):
    pairs = enumerate(zip(outcomes, frozen(setting), strict=True))
    assert {index: moved for index, pair in pairs if (moved := differences(*pair))} == {}


@pytest.mark.parametrize("setting", SETTINGS)
def test_single_calls(setting):
    assert_frozen(setting, [outcome(setting, *burst) for burst in bursts(setting)])


@pytest.mark.parametrize("case", profile_cases.CASES)
def test_profiles(case):
    pairs = zip(profile_cases.outcomes(case), profile_cases.frozen()[case], strict=True)
    assert [moved for pair in pairs if (moved := differences(*pair))] == []


@pytest.mark.parametrize("setting", SETTINGS)
def test_batches(setting):
    n, options = SETTINGS[setting]
    rows, resolutions = map(np.array, zip(*bursts(setting), strict=True))
    outcomes = {}
    for resolution in set(resolutions.tolist()):
        chosen = np.flatnonzero(resolutions == resolution)
        batch = Estimator(n, resolution=resolution or None, **options).batch(rows[chosen])
        for place, index in enumerate(chosen):
            found = {name: getattr(batch, name)[place] for name in FIGURES[:4]}
            found["scale_low"], found["scale_high"] = batch.scale_interval[place]
            bits = batch.notes[place]
            found["notes"] = sorted(code for k, code in enumerate(NOTE_CODES) if bits >> k & 1)
            outcomes[index] = {"refused": True} if np.isnan(found["location"]) else found
    assert_frozen(setting, [outcomes[index] for index in range(len(rows))])


@pytest.mark.parametrize("setting", EXPORTED)
def test_the_c_header(tmp_path, setting):
    n, options = SETTINGS[setting]
    stated = dict(options)
    models, level = stated.pop("models", None), stated.pop("level", 0.95)
    method = stated.pop("method", "blend")
    export(tmp_path / "x.h", n, models, level, Tables(), check_premises(**stated), method)
    names = *FIGURES, "method", "model", "scale_low", "scale_high"
    outcomes = [
        {"refused": True}
        if answer["status"] == TOO_CLIPPED
        else {name: answer[name] for name in names} | {"notes": sorted(answer["notes"])}
        for answer in estimate_in_c(build(tmp_path, DRIVER), bursts(setting))
    ]
    assert_frozen(setting, outcomes)


def test_the_recipe_identifies_the_formulas(tmp_path):
    """Porters follow a default header's code, so a change to it needs a new RECIPE."""
    code_of_recipe = {3: 1359074972}
    export(tmp_path / "x.h", 41, None, 0.95, Tables())
    code = (tmp_path / "x.h").read_text().partition("#define X_PI_")[2]
    bare = re.sub(r"/\*.*?\*/|\s", "", code, flags=re.S)
    assert zlib.crc32(bare.encode()) == code_of_recipe[RECIPE]
    assert max(line["recipe"] for setting in SETTINGS for line in frozen(setting)) == RECIPE
