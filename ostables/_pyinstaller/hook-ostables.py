"""Bundle the shipped tables and the templates of `export`."""

from pathlib import Path

# Not collect_data_files, which would need PyInstaller to be installed for the type check.
_package = Path(__file__).parents[1]
datas = [
    (str(_package / "tables" / "shipped.h5"), "ostables/tables"),
    (str(_package / "jobs" / "export" / "templates"), "ostables/jobs/export/templates"),
]
