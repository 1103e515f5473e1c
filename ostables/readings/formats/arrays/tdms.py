"""National Instruments' TDMS files."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from ostables.readings.formats.arrays.datasets import Contents, Dataset, Rank
from ostables.readings.formats.arrays.scaling import Attributes, positive, stated_unit, text_of
from ostables.readings.units import seconds_in


@contextmanager
def open_tdms(stream: IO[bytes]) -> Iterator[Contents]:
    from nptdms import TdmsFile

    with _warnings() as said:
        groups = TdmsFile.open(stream).groups()
        channels = [_dataset(channel, said) for group in groups for channel in group.channels()]
        yield [one._replace(remarks=(*one.remarks, *said)) for one in channels]


def _dataset(channel: Any, said: list[str]) -> Dataset:
    """npTDMS applies the channel's scaling, or says that it does not know that kind.

    The channel's other properties are the user's notes, even if they are named like a scaling.
    """
    path, before = (channel.group_name, channel.name), len(said)
    stored = Dataset(path, (len(channel),), channel.dtype, lambda rows: channel[:rows])
    rank = Rank.LAST if stored.dtype.kind == "M" else Rank.USUAL
    unit = "" if len(said) > before else stated_unit(channel.properties)
    return stored._replace(rank=rank, unit=unit, step=_step(channel.properties))


def _step(properties: Attributes) -> float | None:
    """LabVIEW gives data without timing a step of 1, and a start at its epoch in 1904."""
    step, unit = positive(properties.get("wf_increment")), properties.get("wf_xunit_string")
    start = str(properties.get("wf_start_time", "1904"))
    is_time = unit or text_of(properties.get("wf_xname")).lower() in ("", "time")
    scale = seconds_in(text_of(unit) or "s")
    if not (step and scale and is_time) or (step == 1 and not unit and start.startswith("1904")):
        return None
    return step * scale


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
