"""The package's shape: what is public, which way imports point, and what the manual names."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

import astropy_iau2000 as iau

ROOT = Path(__file__).parents[1]
PACKAGE = Path(iau.__file__).parent

# A module may import from its own layer and from earlier ones; see docs/design.rst.
LAYERS = [
    {"_version", "_messages"},
    {"_kernels"},
    {"_formats"},
    {"_bridge"},
    {"frames"},
    {"_places"},
    {"_time", "_gravity", "_catalogues"},
    {"_barycentric", "_observing", "_photons", "_exposures"},
    {"_cli", "_asdf", "_dask", "_pickles", "__init__", "__main__", "typing"},
]


def imports():
    """For each module of the package, the others that it imports."""
    found = {}
    for path in PACKAGE.rglob("*.py"):
        module = path.relative_to(PACKAGE).with_suffix("").parts
        found[module] = {
            (*module[: -node.level], *name.split("."))
            for node in ast.walk(ast.parse(path.read_text("utf-8")))
            if isinstance(node, ast.ImportFrom) and node.level
            for name in ([node.module] if node.module else [alias.name for alias in node.names])
        }
    return found


def test_imports_point_one_way():
    graph = imports()
    graphlib.TopologicalSorter(graph).prepare()  # raises on a cycle
    layer = {name: index for index, names in enumerate(LAYERS) for name in names}
    upwards = [(a, b) for a, others in graph.items() for b in others if layer[b[0]] > layer[a[0]]]
    assert not upwards


def test_each_folder_is_small_and_states_its_subject():
    for start in PACKAGE.rglob("__init__.py"):
        assert ast.get_docstring(ast.parse(start.read_text("utf-8")))
        assert len(list(start.parent.glob("*.py"))) <= 18


def test_no_two_classes_share_a_name():
    sources = "\n".join(path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    names = [name.lstrip("_") for name in re.findall(r"(?m)^class (\w+)", sources)]
    assert {name for name in names if names.count(name) > 1} == set()


def test_the_design_page_names_files_that_exist():
    page = (ROOT / "docs" / "design.rst").read_text("utf-8")
    paths = re.findall(r"``(\w+/[\w/.]+)``", page)
    assert paths
    assert [
        path for path in paths if not ((PACKAGE / path).exists() or (ROOT / path).exists())
    ] == []


def test_the_kernels_know_nothing_of_astropy():
    sources = (path.read_text("utf-8") for path in (PACKAGE / "_kernels").rglob("*.py"))
    assert not re.findall(r"(?m)^\s*(?:from|import) astropy.*", "\n".join(sources))


def test_nothing_is_public_by_accident():
    assert {name for name in vars(iau) if name[0] != "_"} == {*iau.__all__, "frames", "typing"}
    assert {name for name in vars(iau.frames) if name[0] != "_"} == set(iau.frames.__all__)


@pytest.mark.parametrize("name", iau.__all__)
def test_every_public_name_has_an_example(name):
    assert ">>> " in getattr(iau, name).__doc__


def test_the_api_page_lists_every_public_name_once():
    page = (ROOT / "docs" / "api.rst").read_text("utf-8")
    assert sorted(re.findall(r"(?m)^   (\w+)$", page)) == sorted(iau.__all__)


def test_the_conformance_table_names_what_exists():
    page = (ROOT / "docs" / "conformance.rst").read_text("utf-8")
    assert set(re.findall(r"`~astropy_iau2000\.(\w+)`", page)) <= set(iau.__all__)
    files = re.findall(r"``([\w/]+\.py)``", page)
    assert files
    assert [name for name in files if not (ROOT / "tests" / name).exists()] == []
