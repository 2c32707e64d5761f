"""The citation names the version that is installed."""

from pathlib import Path

import yaml

import astropy_iau2000 as iau


def test_the_citation_has_the_packages_version():
    citation = yaml.safe_load((Path(__file__).parents[2] / "CITATION.cff").read_text())
    assert citation["version"] == iau.__version__
