"""Classic netCDF. Version 4 is HDF5."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from ostables.readings.formats.arrays.datasets import Contents, Dataset
from ostables.readings.formats.arrays.scaling import unpacked

_PREFIX = "attribute "


@contextmanager
def open_netcdf(stream: IO[bytes]) -> Iterator[Contents]:
    from scipy.io import netcdf_file

    copy: Any = io.BytesIO(stream.read())  # scipy closes what it is given

    class PrefixedFile(netcdf_file):
        """scipy stores attributes as its own fields, so "mode" or "data" would overwrite those."""

        def _read_att_array(self) -> dict[str, Any]:
            found: dict[str, Any] = super()._read_att_array()  # type: ignore[misc]
            return {_PREFIX + key: value for key, value in found.items()}

    with PrefixedFile(copy, mmap=False) as file:
        variables = [(name, one) for name, one in file.variables.items() if one.typecode() != "c"]
        yield [_dataset(name, variable, file) for name, variable in variables]


def _dataset(name: str, variable: Any, file: Any) -> Dataset:
    stored = Dataset.holding((name,), variable.data)._replace(dimensions=variable.dimensions)
    return unpacked(stored, _attributes(variable), _attributes(file), True)


def _attributes(owner: Any) -> dict[str, Any]:
    fields = vars(owner).items()
    return {key.removeprefix(_PREFIX): value for key, value in fields if key.startswith(_PREFIX)}
