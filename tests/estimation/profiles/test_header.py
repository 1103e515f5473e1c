"""The C header of a profile gives Python's results."""

import numpy as np
import pytest

import ostables
from ostables.cli.main import main
from tests.estimation.profiles import noise
from tests.export.cases import NUMBERS
from tests.export.compiling import DRIVER, build, estimate_in_c


def coarse(rng, count):
    return np.round(0.3 * rng.normal(size=count))


@pytest.mark.parametrize(
    ("law", "n", "robust", "limits", "compiler"),
    [
        (noise.normal, 1, False, (-3, 3), "CC"),
        (noise.wander, 2, False, None, "CC"),
        (noise.normal, 3, True, None, "CC"),
        (noise.uniform, 41, False, (-3, 3), "CC"),
        (noise.hum, 10, False, None, "CXX"),
        (noise.hum, 100, False, None, "CC"),
        (noise.spikes, 21, False, None, "CC"),
        (noise.exponential, 12, True, (-9, 5), "CC"),
        (noise.exponential, 12, False, None, "CC"),
        (coarse, 20, False, None, "CC"),
    ],
)
def test_c_agrees_with_python(tmp_path, law, n, robust, limits, compiler):
    profile = ostables.learn_profile(noise.draw(law, 4000), n, robust=robust)
    profile.save(tmp_path / "p.h5")
    flags = ["--limits={},{}".format(*limits)] if limits else []
    files = ["--profile", str(tmp_path / "p.h5"), "--out", str(tmp_path / "x.h")]
    assert main(["export", "--n", str(n), *files, *flags]) == 0
    sizes = np.concatenate([np.ones(40), np.geomspace(0.05, 20, 40), [0, 1e-200, 1e200]])
    rows = 0.5 + sizes[:, None] * noise.bursts(law, n, len(sizes))
    cases = [(row, 8.0 * (index % 10 == 0)) for index, row in enumerate(rows)]
    answers = estimate_in_c(build(tmp_path, DRIVER, compiler=compiler), cases)
    for (row, step), answer in zip(cases, answers, strict=True):
        try:
            result = ostables.estimate(row, profile=profile, limits=limits, resolution=step or None)
        except ostables.InputError:
            assert answer["status"] == 5
            continue
        assert (answer["status"], answer["notes"]) == (0, set(noise.codes(result)))
        expected = vars(result) | dict(zip(NUMBERS[4:6], result.interval, strict=True))
        expected |= dict(zip(NUMBERS[10:12], result.scale_interval, strict=True))
        for key in NUMBERS:
            assert answer[key] == pytest.approx(expected[key], 1e-12, 1e-9 * result.u_location), key
    assert len({"unlike_profile" in answer["notes"] for answer in answers}) == 2


def test_the_records_name_does_not_enter_the_header(tmp_path):
    (tmp_path / "night.csv").write_text(
        "*/ my_probe [V]\n" + "\n".join(map(str, noise.draw(noise.normal, 200)))
    )
    files = [str(tmp_path / name) for name in ("night.csv", "p.h5", "x.h")]
    assert main(["profile", files[0], "--n", "5", "--out", files[1]]) == 0
    assert main(["export", "--profile", files[1], "--n", "5", "--out", files[2]]) == 0
    assert "my_probe" not in (tmp_path / "x.h").read_text()
