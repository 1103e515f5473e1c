"""The `out` argument that building and packing share."""

import os
from pathlib import Path

from ostables.errors import InputError
from ostables.store.places import FileName, absolute

_OTHER_FORMATS = frozenset(
    """
    csv tsv tab txt text log lvm md rst tex htm html xml json jsonl yaml yml toml ini cfg
    xls xlsx xlsm xlsb ods doc docx odt pdf png jpg jpeg svg
    npy npz pkl pickle mat tdms fits parquet feather arrow sqlite sqlite3 sql rds rda rdata dta sav
    h hpp c cpp py r m ipynb zip gz bz2 xz zst tar tgz 7z
    """.split()  # noqa: SIM905
)


def promises_another_format(name: str) -> bool:
    """Return whether `name` is a new file whose extension suggests a format other than HDF5."""
    return Path(name).suffix[1:].lower() in _OTHER_FORMATS and not os.path.isfile(name)  # noqa: PTH113


def table_file_name(out: FileName) -> str:
    """Return the absolute name of a table file to write. Refuse a misleading name for a new one."""
    name = absolute(out)
    path = Path(name)
    if promises_another_format(name):
        raise InputError(
            f"a table file is HDF5, but the name {path.name} suggests another format; call it "
            f"{path.stem}.h5. For a table as text, use `ostables show MODEL N --csv` or `--json`. "
            "For a C header, use `ostables export`"
        )
    return name
