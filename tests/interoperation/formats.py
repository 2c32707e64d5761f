"""Write an object, or read one, in the format that a file's suffix names.

As a script it reads every file of a folder in a process of its own, and pickles what it finds.
It does not import the package unless told to, since some formats must do so by themselves.
"""

import importlib
import pickle
import subprocess
import sys
import warnings
from pathlib import Path

from astropy.table import QTable

TABLES = ("ecsv", "fits")
FORMATS = ("pickle", *TABLES, "asdf")


def write(path, value):
    if path.suffix == ".pickle":
        path.write_bytes(pickle.dumps(value))
    elif path.suffix == ".asdf":
        importlib.import_module("asdf").AsdfFile({"value": value}).write_to(path)
    else:
        QTable(value if isinstance(value, dict) else {"value": value}).write(path)


def read(path):
    if path.suffix == ".pickle":
        return pickle.loads(path.read_bytes())
    if path.suffix == ".asdf":
        with importlib.import_module("asdf").open(path) as file:
            return file["value"]
    table = QTable.read(path)
    # A copy, since a column that still belongs to a table cannot be pickled.
    return table["value"].copy() if table.colnames == ["value"] else table


def read_in_a_new_process(folder, *imports):
    """Return the folder's objects by name, and whether the package came to be imported."""
    command = [sys.executable, __file__, folder, *imports]
    return pickle.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


if __name__ == "__main__":
    warnings.simplefilter("error")
    warnings.filterwarnings("ignore", ".*sunpy")  # its ASDF plugin wants its extras for maps
    for module in sys.argv[2:]:
        importlib.import_module(module)
    found = {path.stem: read(path) for path in sorted(Path(sys.argv[1]).iterdir())}
    pickle.dump((found, "astropy_iau2000" in sys.modules), sys.stdout.buffer)
