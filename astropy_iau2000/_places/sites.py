"""Observatories by name."""

import csv
import difflib
import functools
import re
import unicodedata
from importlib import resources
from typing import NamedTuple

from astropy.coordinates import EarthLocation

COARSENESS = "a named site may be a kilometre out: 3 microseconds and 0.07 m/s"

_GENERIC = re.compile(r"\b(the|observatory|telescope)\b")


class Observatory(NamedTuple):
    """A row of ``data/observatories.csv``, in degrees east, degrees north and metres."""

    key: str
    name: str
    longitude: float
    latitude: float
    height: float


def site(name: str) -> EarthLocation:
    """Return an observatory's place, with no download.

    The list is that of `astropy.coordinates.EarthLocation.of_site`. Many of its positions are good
    to a few hundred metres only, and one name may stand for all the telescopes of a mountain. Each
    300 m is up to 1 microsecond in an arrival time and 0.02 m/s in a radial velocity: for finer
    work give the telescope's own coordinates.

    Parameters
    ----------
    name : str
        The observatory's name, an alias, or a well-known telescope's name. Letter case, accents and
        punctuation do not matter.

    Returns
    -------
    `~astropy.coordinates.EarthLocation`
        The place on WGS84, with the observatory's full name as ``info.name``.

    Raises
    ------
    ValueError
        If the name is unknown. The message gives the nearest names, or else all.

    Examples
    --------
    >>> import astropy_iau2000 as iau
    >>> keck = iau.site("Keck")
    >>> print(f"{keck.info.name}: {keck.lon.deg:.3f}, {keck.lat.deg:.3f}")
    W. M. Keck Observatory: -155.478, 19.828
    """
    if not isinstance(name, str):
        raise TypeError(f"Expected an observatory's name, such as 'keck', not {name!r:.60}.")
    if (listed := observatory(name, whole_words=True)) is None:
        raise ValueError(f"{name!r:.60} is not a known observatory. {_suggestion(name)}")
    place = EarthLocation.from_geodetic(listed.longitude, listed.latitude, listed.height)
    place.info.name = listed.name
    return place


def observatory(name: str, *, whole_words: bool = False) -> Observatory | None:
    """Return the observatory that has a name, or a telescope of that name, if there is one.

    A header's name for a telescope need only begin with a known one. For a name that a user types,
    pass ``whole_words=True``, so that "KPNO 4m" is found and "Magellanic" is not.
    """
    from .._formats.headers.cards import matches_pattern, spellings

    if listed := _by_name().get(_normalised(name)):
        return listed
    for key, pattern in spellings()["site"]["telescopes"].items():
        # Where a pattern has a letter and then ".*", no further letter may follow at once.
        strict = re.sub(r"(?<=[A-Za-z])\.\*", "(?![A-Za-z]).*", pattern)
        if matches_pattern(strict if whole_words else pattern, name.strip()):
            return _by_name().get(_normalised(key))
    return None


def similar_observatories(name: str) -> list[str]:
    """Return the short names of up to eight observatories whose names resemble one."""
    known, wanted = _by_name(), _normalised(name)[:60]
    spellings = [spelling for spelling in known if len(wanted) > 3 and wanted in spelling]
    spellings += difflib.get_close_matches(wanted, known, cutoff=0.7)
    return list(dict.fromkeys(known[spelling].key for spelling in spellings))[:8]


def _suggestion(name: str) -> str:
    """Return a sentence with the names that are nearest to an unknown one, or else with all."""
    if similar := similar_observatories(name):
        return f"The nearest names are {', '.join(similar)}."
    return f"The names are {', '.join(dict.fromkeys(row.key for row in _by_name().values()))}."


def _normalised(name: str) -> str:
    """Return a name without case, accents, punctuation, or words such as "observatory"."""
    letters = unicodedata.normalize("NFKD", name).casefold().replace("_", " ")
    return re.sub(r"[\W_]", "", _GENERIC.sub("", letters))


@functools.cache
def _by_name() -> dict[str, Observatory]:
    """Return the packaged observatories by each of their names, as `_normalised` spells it."""
    text = (resources.files("astropy_iau2000") / "data" / "observatories.csv").read_text("utf-8")
    _, *rows = csv.reader(line for line in text.splitlines() if not line.startswith("#"))
    return {
        _normalised(spelling): Observatory(key, name, *map(float, place))
        for key, name, aliases, *place in rows
        for spelling in filter(None, (key, name, *aliases.split("|")))
    }
