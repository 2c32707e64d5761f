"""Install the package as a user would, and use it outside the checkout with no network.

``wheel`` builds the sdist, and from that the wheel; ``git`` installs the last commit by its URL.
"""

import argparse
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = "astropy_iau2000"

# Every process of the new environment imports this. It exits, since an error might be caught.
NO_NETWORK = """
import os, sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        print(f"The network was used: {event}{arguments}", file=sys.stderr, flush=True)
        os._exit(99)

sys.addaudithook(refuse)
"""
ORBIT = "time,x [km],y [km],z [km]\n2024-03-01T06:00:00,15000,-20000,9000\n"
LOG = "time\n2024-03-01T06:00:00\n"
COMMANDS = [
    "python quickstart.py",
    "iau2000 --version",
    "iau2000 time 2024-03-01T06:00:00",
    "iau2000 transform orbit.csv --from itrs --to gcrs2000",
    "iau2000 barycorr log.csv --ra 01:44:05.13 --dec -15:56:22.4 --site -70.8068,-30.1693,2242"
    " --stamp middle",
    "iau2000 observe earth --moon-site 23.473,0.673,-1927 --start 2025-01-01",
    "iau2000 observe jupiter --site keck --start 2024-03-01T06:00:00",
]


def main() -> None:
    """Install, check the files, and run the commands."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", choices=["wheel", "git"])
    source = parser.parse_args().source
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        environment = folder / "environment"
        requirement = build_wheel(folder / "dist") if source == "wheel" else f"git+{ROOT.as_uri()}"
        venv.create(environment, with_pip=True)
        paths = sysconfig.get_paths("venv", {"base": environment, "platbase": environment})
        scripts, packages = Path(paths["scripts"]), Path(paths["purelib"])
        run([scripts / "python", "-m", "pip", "install", "--quiet", requirement], folder)
        if source == "wheel":
            check_files(packages)
        block_network(scripts, packages)
        shutil.copy(ROOT / "examples" / "quickstart.py", folder)
        (folder / "orbit.csv").write_text(ORBIT)
        (folder / "log.csv").write_text(LOG)
        for program, *arguments in map(str.split, COMMANDS):
            run([scripts / program, *arguments], folder)
    print(f"The package works as installed from {source}.")


def build_wheel(folder: Path) -> Path:
    """Return a wheel for any platform, built from the sdist."""
    run([sys.executable, "-m", "build", "--quiet", "--outdir", folder, ROOT], folder.parent)
    (wheel,) = folder.glob("*-py3-none-any.whl")
    return wheel


def check_files(packages: Path) -> None:
    """Exit unless the installed package has the very files of its source."""
    source, installed = (
        {
            path.relative_to(base).as_posix()
            for path in (base / PACKAGE).rglob("*")
            if path.is_file() and "__pycache__" not in path.parts
        }
        for base in (ROOT, packages)
    )
    if source != installed:
        sys.exit(f"The wheel and the source differ in {sorted(source ^ installed)}.")


def block_network(scripts: Path, packages: Path) -> None:
    """Make any use of the network fatal in the environment, and check that it is."""
    (packages / "no_network.py").write_text(NO_NETWORK)
    (packages / "no_network.pth").write_text("import no_network\n")
    lookup = [scripts / "python", "-c", "import socket; socket.getaddrinfo('127.0.0.1', None)"]
    if subprocess.run(lookup, capture_output=True).returncode != 99:
        sys.exit("The network could not be blocked.")


def run(command: list[str | Path], folder: Path) -> None:
    """Run a command in a folder, with no way to import the checkout."""
    print("$", *command, flush=True)
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run(command, cwd=folder, env=variables, check=True)


if __name__ == "__main__":
    main()
