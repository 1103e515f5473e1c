"""Programs and readers that were written against released exports go on working."""

import json
import shutil

import numpy as np
import pytest

from ostables.estimation.inputs.options import check_premises
from ostables.export import export
from ostables.store.search import Tables
from tests.export.cases import ROOT, assert_fits_match
from tests.export.compiling import COMPILERS, build, output

RELEASED = ROOT / "tests/released"
# Uses every public name of the first release, with switches that -Wall wants complete.
PROGRAM = r"""
#include <stdio.h>
#include "export.h"

static int known(export_status status, export_method method)
{
    switch (method) {
    case EXPORT_METHOD_MEAN: case EXPORT_METHOD_BLEND: break;
    }
    switch (status) {
    case EXPORT_STATUS_OK: return 1;
    case EXPORT_STATUS_NULL_POINTER: case EXPORT_STATUS_BAD_COUNT:
    case EXPORT_STATUS_BAD_READING: case EXPORT_STATUS_BAD_RESOLUTION: break;
    }
    return 0;
}

#define AT(field) printf("%d ", (int)offsetof(export_result, field))
#define NOTE(bit) printf("%u %s ", bit, export_note_code(bit))

int main(void)
{
    export_status (*estimate)(const double *, size_t, double, export_result *) = export_estimate;
    double readings[EXPORT_N];
    export_result r;
    AT(location); AT(u_location); AT(scale); AT(u_scale); AT(interval); AT(coverage_factor);
    AT(dof); AT(mean); AT(u_mean); AT(method); AT(model); AT(notes);
    NOTE(EXPORT_NOTE_FEW_READINGS); NOTE(EXPORT_NOTE_ROUNDED); NOTE(EXPORT_NOTE_CONSTANT);
    NOTE(EXPORT_NOTE_POOR_FIT); NOTE(EXPORT_NOTE_OUTLIERS); NOTE(EXPORT_NOTE_AUTOCORRELATED);
    NOTE(EXPORT_NOTE_ASYMPTOTIC);
    printf("%g %d\n", EXPORT_LEVEL, EXPORT_MODEL_COUNT);
    FILE *input = fopen("input", "rb");
    while (fread(readings, sizeof readings, 1, input) == 1) {
        const export_status status = estimate(readings, EXPORT_N, 0, &r);
        printf("%d %d %s", known(status, r.method), (int)r.method, export_model_name(r.model));
        printf(" %.8g %.8g %.8g %.8g", r.location, r.u_location, r.scale, r.u_scale);
        printf(" %.8g %.8g\n", r.mean, r.u_mean);
    }
    return 0;
}
"""


@pytest.mark.parametrize("compiler", COMPILERS)
def test_a_program_for_the_first_header_prints_the_same_under_its_premises(tmp_path, compiler):
    readings = np.random.default_rng(1).uniform(4, 6, (20, 15)).tobytes()
    shutil.copy(RELEASED / "export.h", tmp_path)
    then = output(build(tmp_path, PROGRAM, compiler=compiler), readings)
    export(tmp_path / "export.h", 15, "normal,uniform", 0.95, Tables(), check_premises(0, True))
    assert output(build(tmp_path, PROGRAM, compiler=compiler), readings) == then
    assert then.count("\n1 1 ") > 15


def leaves(value, place=""):
    """Each array, number or text of a file, by its place."""
    if isinstance(value, dict):
        return {k: v for key in value for k, v in leaves(value[key], f"{place}/{key}").items()}
    return leaves(dict(enumerate(value)), place) if place == "/models" else {place: value}


@pytest.mark.parametrize(
    ("name", "files", "limits"),
    [("export.json", Tables(), None), ("export2.json", Tables(defaults=False), (None, 4095))],
)
def test_each_format_keeps_its_keys_and_their_meaning(tmp_path, name, files, limits):
    frozen = json.loads((RELEASED / name).read_bytes())
    n, models = frozen["n"], [model["name"] for model in frozen["models"]]
    export(tmp_path / name, n, models, 0.95, files, check_premises(limits=limits))
    then, now = leaves(frozen), leaves(json.loads((tmp_path / name).read_bytes()))
    assert then.keys() <= now.keys()
    # A recipe is free to tune its constants, but not the tables or the bounds of the notes.
    tuned = "recipe ostables_version constants blend judge asymmetry clipping wander"
    for place, value in then.items():
        if place.split("/")[1] in tuned.split():
            assert now[place] is None or type(now[place]) is type(value), place
        elif np.asarray(value).dtype.kind == "f":
            np.testing.assert_allclose(now[place], value, 1e-7, 1e-9, err_msg=place)
        else:
            assert now[place] == value, place

    assert_fits_match(frozen, files)
