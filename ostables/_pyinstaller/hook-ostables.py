"""Bundle the shipped tables."""

from pathlib import Path

# Not collect_data_files, which would need PyInstaller to be installed for the type check.
datas = [(str(Path(__file__).parents[1] / "tables" / "shipped.h5"), "ostables/tables")]
