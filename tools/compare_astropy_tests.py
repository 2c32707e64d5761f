"""Run Astropy's own coordinates and time tests without the package and with it, and compare.

It fails if any test ends differently. Arguments, if any, replace the modules to be tested.
"""

import os
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

MODULES = ["astropy.coordinates", "astropy.time"]

# The package is imported before Astropy's tests are collected, as in a user's program.
# Offline, tables must be allowed to age; so the test of their expiry warning fails both ways.
RUN = """
import sys
import pytest
from astropy.utils import iers
{imports}
iers.conf.auto_download, iers.conf.auto_max_age = False, None
status = pytest.main(sys.argv[1:])
assert ("astropy_iau2000" in sys.modules) == {imported}
sys.exit(0 if status == pytest.ExitCode.TESTS_FAILED else status)
"""
SETTINGS = """
[pytest]
addopts = -q --tb=no -rN -p no:cacheprovider --remote-data=none --hypothesis-seed=0
filterwarnings =
    error
    # Hypothesis says so where its own settings for CI have fixed the seed already.
    ignore:The --hypothesis-seed=0 option has no effect
xfail_strict = true
"""


def main() -> None:
    """Print the tests that differ or fail, and exit with an error if any differs."""
    modules = sys.argv[1:] or MODULES
    without, imported = outcomes(modules, imported=False), outcomes(modules, imported=True)
    for title, results in (("Without the package", without), ("With it", imported)):
        print(f"{title}: {dict(Counter(outcome for outcome, _ in results.values()))}")
    absent = ("absent", "")
    different = 0
    for test in sorted(without.keys() | imported.keys()):
        (before, _), (after, message) = without.get(test, absent), imported.get(test, absent)
        different += before != after
        if before != after or after in ("failure", "error"):
            print(f"{test}: {before} without, {after} with. {message:.200}")
    if different:
        sys.exit(f"{different} of Astropy's tests end differently with the package.")


def outcomes(modules: list[str], *, imported: bool) -> dict[str, tuple[str, str]]:
    """Return how each test ended, and its message, in a new process outside the checkout."""
    script = RUN.format(imports="import astropy_iau2000" * imported, imported=imported)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "pytest.ini").write_text(SETTINGS)
        command = [sys.executable, "-c", script, "--junitxml=report.xml", "--pyargs", *modules]
        variables = os.environ | {"PYTHONHASHSEED": "0"}
        subprocess.run([*command, "-c", "pytest.ini"], cwd=folder, env=variables, check=True)
        cases = ElementTree.parse(folder / "report.xml").iter("testcase")
    return {
        f"{case.get('classname')}.{case.get('name')}": next(
            ((end.tag, end.get("message", "")) for end in case), ("passed", "")
        )
        for case in cases
    }


if __name__ == "__main__":
    main()
