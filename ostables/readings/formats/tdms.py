"""National Instruments' TDMS files."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from ostables.readings.choice import Found
from ostables.readings.formats.arrays import read_datasets
from ostables.readings.formats.datasets import Dataset, Rank
from ostables.readings.formats.scaling import unpacked
from ostables.readings.formats.source import refusing_damage
from ostables.readings.request import Request


def read_tdms(stream: IO[bytes], request: Request) -> Found:
    with refusing_damage("TDMS file", "tdms"):
        from nptdms import TdmsFile
    with refusing_damage("TDMS file"), _warnings() as remarks:
        file = TdmsFile.open(stream)
        channels = [_dataset(c, remarks) for group in file.groups() for c in group.channels()]
        return read_datasets(channels, request, "TDMS file", remarks)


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
