"""Draw the size of each resolution's change, from the examples of docs/resolutions.rst."""

import contextlib
import doctest
import io
from pathlib import Path

import matplotlib.pyplot as plt
from astropy import units as u
from astropy.constants import R_earth, c

DOCS = Path(__file__).parents[1] / "docs"
COLOURS = {"an angle": "C0", "a length": "C2", "a clock's rate": "C1", "a velocity": "C3"}


def page_variables():
    """Run the page's examples, so that the figure cannot differ from the text."""
    variables = {}
    page = (DOCS / "resolutions.rst").read_text("utf-8")
    with contextlib.redirect_stdout(io.StringIO()):
        for example in doctest.DocTestParser().get_examples(page):
            exec(example.source, variables)
    return variables


def sizes():
    """Return each change's title, its size, and the unit to print it in."""
    page = page_variables()
    removed = page["removed"].mean() - page["kept"].mean()
    return [
        ("B1.1  drift of a catalogue's axes", page["drift"], u.mas),
        ("B1.2  extra error of double stars", removed, u.mas),
        ("B1.3  a site, seen from the barycentre", page["contraction"], u.cm),
        ("B1.4  the Earth's shape, on a clock", page["harmonics"], u.ns / u.day),
        ("B1.5  new terms in time scales", page["fourth_order"], u.ns / u.yr),
        ("B1.6  new precession and nutation", page["new_model"], u.mas),
        ("B1.7  fast wobbles of the pole", page["wobble"], u.mas),
        ("B1.8  new origin of right ascension", page["origins"], u.arcmin),
        ("B1.9  new definition of TT", page["redefinition"], u.ns / u.yr),
        ("C1  relativity in a line's shift", page["relativistic"], u.m / u.s),
        ("C2  light time in a star's velocity", page["light_time"], u.m / u.s),
    ]


def pure_number(size):
    """Return what kind of thing a size is, and its value without a unit."""
    for kind, whole in zip(COLOURS, (1 * u.rad, R_earth, 1 * u.one, c), strict=True):
        if size.unit.is_equivalent(whole.unit):
            return kind, float(abs(size / whole).to_value(u.one))
    raise ValueError(f"{size} is none of {', '.join(COLOURS)}.")


def plot():
    figure, axes = plt.subplots(figsize=(8.5, 4.3), layout="constrained")
    for title, size, unit in sizes():
        kind, number = pure_number(size)
        bar = axes.barh(title, number, color=COLOURS[kind], label=kind)
        text = f"{float(f'{abs(size.to_value(unit)):.2g}'):g} {unit}".replace(" / ", "/")
        axes.bar_label(bar, [text], padding=4)
    axes.invert_yaxis()
    axes.set(xscale="log", xlim=(1e-18, 1), xlabel="size of the change, as a pure number")
    axes.spines[["top", "right"]].set_visible(False)
    handles, labels = axes.get_legend_handles_labels()
    by_label = dict(zip(labels, handles, strict=True))
    axes.legend(by_label.values(), by_label.keys(), loc="lower right", frameon=False)
    figure.suptitle("What the IAU 2000 resolutions changed, for one site in 2024")
    return figure
