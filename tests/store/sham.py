"""A quick stand-in for the simulation of a calibration."""

from ostables.estimation.calibration import LADDER
from ostables.families import parse_models
from ostables.store.format.records import CALIBRATIONS
from ostables.store.places import shipped_calibrations
from ostables.store.search import lookup_set


def sham_calibration(key, files):
    """Some shipped set's values. Like the simulation, it fails without the set's exact tables."""
    if key.source == "exact" and key.n < LADDER[0]:
        assert lookup_set(files, parse_models(key.models), key.n)[0].source == "exact"
    with shipped_calibrations().open() as file:
        path = max(path for path in file.paths if path.startswith(CALIBRATIONS))
        return file.read(path).arrays["values"]
