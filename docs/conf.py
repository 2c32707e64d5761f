"""Sphinx's settings. The build needs no network."""

import dataclasses
from typing import Any

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml
from sphinx_astropy.conf.v2 import *  # noqa: F403
from sphinx_astropy.conf.v2 import extensions, html_theme_options

import astropy_iau2000
from astropy_iau2000 import __version__

project = "astropy_iau2000"
author = "The astropy_iau2000 developers"
copyright = f"2026, {author}"
version = release = __version__

# Intersphinx would fetch other projects' inventories, and MathJax would come from a CDN.
_ONLINE = ("intersphinx", "mathjax", "graphviz", "inheritance_diagram")
extensions = [name for name in extensions if not any(word in name for word in _ONLINE)]

# Public classes name the package as their module. Sphinx finds a dataclass's fields in its source.
for _class in filter(dataclasses.is_dataclass, vars(astropy_iau2000).values()):
    _class.__module__ = _class.__init__.__globals__["__name__"]

templates_path = ["_templates"]
exclude_patterns = ["_build", "_templates"]
autodoc_typehints = "none"  # the docstrings give the types, in words
plot_formats = [("png", 110)]
plot_html_show_formats = False
plot_html_show_source_link = False

html_title = project
html_math_renderer = "mathml"
html_show_sourcelink = False
html_theme_options = html_theme_options | {"secondary_sidebar_items": []}  # room for the tables


def _write_mathml(translator: Any, node: nodes.Element) -> None:
    block = isinstance(node, nodes.math_block)
    mathml = tex2mathml(node.astext(), block)
    translator.body.append(f"<p>{mathml}</p>" if block else mathml)
    raise nodes.SkipNode


def setup(app: Any) -> None:
    """Write formulas as MathML, which browsers show without a script."""
    app.add_html_math_renderer("mathml", (_write_mathml, None), (_write_mathml, None))
