"""Bundle the shipped tables and the templates of `export`."""

from pathlib import Path

# Not collect_data_files, which would need PyInstaller to be installed for the type check.
_package = Path(__file__).parents[1]
datas = [
    (str(_package / "store" / "*.h5"), "ostables/store"),
    (str(_package / "export" / "templates"), "ostables/export/templates"),
]
