"""Bundle the shipped files, the templates of `export` and the modules that are loaded by name."""

from pathlib import Path

from ostables.estimation.methods import METHODS

# The files are listed by hand. With collect_data_files, the type check would need PyInstaller.
_package = Path(__file__).parents[1]
datas = [
    (str(_package / "store" / "*.h5"), "ostables/store"),
    (str(_package / "export" / "templates"), "ostables/export/templates"),
]
hiddenimports = ["ostables.jobs.background_builder"]
hiddenimports += [f"ostables.estimation.{module}" for module, _ in METHODS.values()]
