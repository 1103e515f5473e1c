"""NumPy's .npy files."""

from functools import cache
from typing import IO

import numpy as np

from ostables.limits import MAX_READINGS
from ostables.readings.choice import Found
from ostables.readings.formats.arrays import Array, Dataset, read_datasets, refusing_damage
from ostables.readings.formats.source import check_size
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

        kind = np.dtype(object) if dtype.hasobject else dtype
        dataset = Dataset((), shape, kind, lambda rows: whole()[:rows])
        return read_datasets([dataset], request, ".npy file")
