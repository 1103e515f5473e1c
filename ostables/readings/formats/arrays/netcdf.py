"""Classic netCDF. Version 4 is HDF5."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from ostables.readings.formats.arrays.datasets import Contents, Dataset
from ostables.readings.formats.arrays.scaling import unpacked


@contextmanager
def open_netcdf(stream: IO[bytes]) -> Iterator[Contents]:
    from scipy.io import netcdf_file

    copy: Any = io.BytesIO(stream.read())  # scipy closes what it is given
    with netcdf_file(copy, mmap=False) as file:
        yield [
            unpacked(Dataset.holding((name,), one.data), _attributes(one), _attributes(file), True)
            for name, one in file.variables.items()
            if one.typecode() != "c"
        ]


def _attributes(owner: Any) -> dict[str, Any]:
    """scipy has no public list of them."""
    return dict(owner._attributes)
