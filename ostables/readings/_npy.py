"""NumPy's .npy files."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import IO, Any

import numpy as np

from ostables.errors import InputError
from ostables.limits import MAX_READINGS
from ostables.readings._codes import find_code
from ostables.readings._lines import read_lines
from ostables.readings._messages import too_many_readings
from ostables.readings._request import Request, position
from ostables.readings._result import Readings
from ostables.readings._source import check_size
from ostables.readings._text import blocks

SIGNATURE = b"\x93NUMPY"

Array = np.ndarray[Any, np.dtype[Any]]


def read_npy(stream: IO[bytes], request: Request) -> Readings:
    """Read a vector as it is, and a matrix or a record array as a table whose rows are lines."""
    if request.skip:
        raise InputError("a .npy file has no lines to skip; leave out --skip")
    array = _load(stream, request)
    if array.dtype.names or (array.ndim == 2 and min(array.shape) > 1):
        # Line 0 is the header, so that a message's line is the row's number.
        return replace(read_lines(blocks(_as_text(array), 0), request, [], "\t"), skipped=())
    one_column = request.column is None or request.wants_all or position(request.column) == 0
    if request.group is not None or not one_column:
        raise InputError("the .npy file has one column; leave out --column and --group")
    values = array.astype(np.float64).ravel()
    if found := find_code(values):
        place, problem = found
        raise InputError(f"element {place + 1}: {values[place]:.10G} {problem}; remove it")
    return Readings(values, "column 1")


def _load(stream: IO[bytes], request: Request) -> Array:
    """Check the declared type and size first: nothing is unpickled, nor allocated on trust."""
    try:
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
        _check_layout(shape, dtype, request)
        stream.seek(0)
        return np.lib.format.read_array(stream, allow_pickle=False)
    except InputError:
        raise
    except Exception as error:
        # numpy parses the header as Python, which can fail in many ways.
        raise InputError("the .npy file is damaged or cut off; save it again") from error


def _check_layout(shape: tuple[int, ...], dtype: np.dtype[Any], request: Request) -> None:
    if dtype.hasobject or not (dtype.names or dtype.kind in "fiu"):
        raise InputError(f"the .npy file holds {dtype.name} values; save an array of real numbers")
    size = math.prod(shape)
    if not size or not 1 <= len(shape) <= (1 if dtype.names else 2):
        raise InputError(f"the .npy array has the shape {shape}; save a vector or a table")
    if (size if request.wants_all or 1 in shape else shape[0]) > MAX_READINGS:
        raise too_many_readings()
    check_size(size * dtype.itemsize)


def _as_text(array: Array) -> Iterator[str]:
    """Python prints a float with the digits that give it back exactly."""
    yield "\t".join(array.dtype.names or ()) + "\n"
    for row in array:
        cells = (
            cell.decode("latin-1") if isinstance(cell, bytes) else cell for cell in row.tolist()
        )
        yield "\t".join(" ".join(str(cell).split()) for cell in cells) + "\n"
