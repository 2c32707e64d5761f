"""Sphinx's settings. The build needs no network."""

from sphinx_astropy.conf.v2 import *  # noqa: F403
from sphinx_astropy.conf.v2 import extensions

from astropy_iau2000 import __version__

project = "astropy_iau2000"
author = "The astropy_iau2000 developers"
copyright = f"2026, {author}"
version = release = __version__

# Intersphinx would fetch other projects' inventories, and MathJax would come from a CDN.
_ONLINE = ("intersphinx", "mathjax", "graphviz", "inheritance_diagram")
extensions = [name for name in extensions if not any(word in name for word in _ONLINE)]
extensions += ["matplotlib.sphinxext.plot_directive"]

default_role = "obj"
exclude_patterns = ["_build"]
automodapi_inheritance_diagram = False
automodapi_toctreedirnm = "api"
numpydoc_show_class_members = False
plot_formats = [("png", 110)]
plot_html_show_formats = False
plot_html_show_source_link = False

html_title = project
html_theme = "pydata_sphinx_theme"
html_theme_options = {"navigation_with_keys": False, "header_links_before_dropdown": 4}
html_logo = html_favicon = None
html_show_sourcelink = False
