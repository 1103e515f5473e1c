"""NumPy's .npy files."""

from functools import cache
from typing import IO

import numpy as np

from ostables.limits import MAX_READINGS
from ostables.readings.choice import Found
from ostables.readings.formats.arrays import read_datasets
from ostables.readings.formats.datasets import Array, Dataset, Unread
from ostables.readings.formats.source import check_size, refusing_damage
from ostables.readings.refusal import too_many_readings
from ostables.readings.request import Request


def read_npy(stream: IO[bytes], request: Request) -> Found:
    """Check the declared type and size first: nothing is unpickled, nor allocated on trust."""
    with refusing_damage(".npy file"):
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
        if max(shape, default=0) > MAX_READINGS:
            raise too_many_readings()

        @cache
        def whole() -> Array:
            check_size(int(np.prod(shape, dtype=float)) * dtype.itemsize)
            stream.seek(0)
            return np.atleast_1d(np.lib.format.read_array(stream, allow_pickle=False))

        dataset = Dataset((), shape, dtype, lambda rows: whole()[:rows])
        pickled = Unread((), "pickled objects")
        return read_datasets([pickled if dtype.hasobject else dataset], request, ".npy file")
