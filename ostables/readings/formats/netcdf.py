"""Classic netCDF. Version 4 is HDF5."""

import io
from typing import IO, Any

from ostables.readings.choice import Found
from ostables.readings.formats.arrays import read_datasets
from ostables.readings.formats.datasets import Dataset
from ostables.readings.formats.scaling import unpacked
from ostables.readings.formats.source import refusing_damage
from ostables.readings.request import Request


def read_netcdf(stream: IO[bytes], request: Request) -> Found:
    from scipy.io import netcdf_file

    copy: Any = io.BytesIO(stream.read())  # scipy closes what it is given
    with refusing_damage("netCDF file"), netcdf_file(copy, mmap=False) as file:
        datasets = [
            unpacked(Dataset.holding((name,), one.data), _attributes(one), _attributes(file), True)
            for name, one in file.variables.items()
            if one.typecode() != "c"
        ]
        return read_datasets(datasets, request, "netCDF file")


def _attributes(owner: Any) -> dict[str, Any]:
    """scipy has no public list of them."""
    return dict(owner._attributes)
