"""The C header of a profile gives Python's results."""

import numpy as np
import pytest

import ostables
from ostables.cli.main import main
from tests.estimation.profiles import noise
from tests.export.cases import NUMBERS, ROOT
from tests.export.compiling import DRIVER, build, estimate_in_c, output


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


def exported(folder, profile, *flags):
    """Export the profile for n = 5 as x.h, and return the header's text."""
    profile.save(folder / "p.h5")
    files = ["--profile", str(folder / "p.h5"), "--out", str(folder / "x.h")]
    assert main(["export", "--n", "5", *files, *flags]) == 0
    return (folder / "x.h").read_text("ascii")


def test_the_span_sets_the_macro_and_the_uncertainty(tmp_path):
    record = np.cumsum(noise.draw(noise.normal, 4000))
    profile, found = ostables.learn_profile(record, 5, interval=2.0), []
    source = '#include <stdio.h>\n#include "x.h"\nint main(void) { printf("%d", X_SPAN); }\n'
    for span, readings in (None, 4000), ("2 min", 60):
        header = exported(tmp_path, profile, *(["--span", span] if span else []))
        assert "one reading every 2 s" in header
        assert int(output(build(tmp_path, source))) == readings
        (answer,) = estimate_in_c(build(tmp_path, DRIVER), [(record[:5], 0)])
        expected = ostables.estimate(record[:5], profile=profile, span=span)
        assert answer["u_location"] == pytest.approx(expected.u_location)
        found.append(answer["u_location"])
    assert found[1] < found[0] / 2


@pytest.mark.parametrize("flags", [[], ["--single"]])
def test_a_label_stays_inside_its_comment(tmp_path, flags):
    label = "ost_1 double 0.5 $n, 10 µV */ oops /*/ ??/\n#error\r\\"
    profile = ostables.learn_profile(noise.draw(noise.normal, 200), 5, label=label)
    first_line = exported(tmp_path, profile, *flags).splitlines()[0]
    assert first_line.startswith('/* Instrument: "ost_1 double 0.5 $n, 10 \\u00b5V')
    assert "#error" in first_line
    build(tmp_path, '#include "x.h"\n', "-c")


@pytest.mark.parametrize(("span", "noted"), [(None, True), ("100", False)])
def test_a_released_profile_with_a_short_span_gets_its_note(tmp_path, capsys, span, noted):
    file = str(ROOT / "tests/released/profile3.h5")
    flags = ["--profile", file, "--out", str(tmp_path / "x.h"), *(["--span", span] if span else [])]
    assert main(["export", "--n", "5", *flags]) == 0
    assert ("span" in capsys.readouterr().err) == noted
    (answer,) = estimate_in_c(build(tmp_path, DRIVER), [(np.arange(5.0), 0)])
    assert ("short_span" in answer["notes"]) == noted
