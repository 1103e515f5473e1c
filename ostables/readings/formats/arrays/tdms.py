"""National Instruments' TDMS files."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from ostables.readings.formats.arrays.datasets import Contents, Dataset, Rank
from ostables.readings.formats.arrays.scaling import unpacked


@contextmanager
def open_tdms(stream: IO[bytes]) -> Iterator[Contents]:
    from nptdms import TdmsFile

    with _warnings() as said:
        groups = TdmsFile.open(stream).groups()
        channels = [_dataset(channel, said) for group in groups for channel in group.channels()]
        yield [one._replace(remarks=(*one.remarks, *said)) for one in channels]


def _dataset(channel: Any, said: list[str]) -> Dataset:
    """npTDMS applies the channel's scaling, or says when first asked that it does not know it."""
    path, before = (channel.group_name, channel.name), len(said)
    stored = Dataset(path, (len(channel),), channel.dtype, lambda rows: channel[:rows])
    rank = Rank.LAST if stored.dtype.kind == "M" else Rank.USUAL
    dataset = unpacked(stored._replace(rank=rank), channel.properties, {}, False)
    return dataset._replace(unit="") if len(said) > before else dataset


@contextmanager
def _warnings() -> Iterator[list[str]]:
    """Collect what npTDMS would print, such as that the last segment was cut off."""
    said: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        said.append(f"npTDMS says: {record.getMessage()}")
        return False

    names = [name for name in logging.root.manager.loggerDict if name.startswith("nptdms.")]
    for name in names:
        logging.getLogger(name).addFilter(keep)
    try:
        yield said
    finally:
        for name in names:
            logging.getLogger(name).removeFilter(keep)
