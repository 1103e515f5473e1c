"""NumPy's .npy files."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np

from ostables.limits import MAX_READINGS
from ostables.readings.formats.arrays.datasets import Contents, Dataset, Unread
from ostables.readings.formats.source import check_size
from ostables.readings.refusal import too_many_readings


@contextmanager
def open_npy(stream: IO[bytes]) -> Iterator[Contents]:
    """Check the declared type and size first: nothing is unpickled, nor allocated on trust."""
    if np.lib.format.read_magic(stream) == (1, 0):
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    else:
        shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
    if max(shape, default=0) > MAX_READINGS:
        raise too_many_readings()
    if dtype.hasobject:
        yield [Unread((), "pickled objects")]
        return
    check_size(int(np.prod(shape, dtype=float)) * dtype.itemsize)
    stream.seek(0)
    array = np.lib.format.read_array(stream, allow_pickle=False)
    yield [Dataset.holding((), np.atleast_1d(array))]
