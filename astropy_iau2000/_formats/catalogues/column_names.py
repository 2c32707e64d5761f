"""What catalogues call the astrometric columns: the Gaia archive's names, and VizieR's."""

import re
from collections.abc import Iterable
from itertools import combinations

# Right ascension and declination, in order of preference. VizieR serves a catalogue's own positions
# under the names with ICRS; those with J2000 may be computed from them for another epoch.
_OWN_POSITIONS = (("ra", "dec"), ("RA_ICRS", "DE_ICRS"), ("RAICRS", "DEICRS"), ("RAdeg", "DEdeg"))
J2000_POSITIONS = (("RAJ2000", "DEJ2000"), ("_RAJ2000", "_DEJ2000"))

_SPELLINGS = {
    "parallax": ("parallax", "Plx"),
    "pmra": ("pmra",),
    "pmdec": ("pmdec", "pmDE"),
    "radial_velocity": ("radial_velocity", "RV", "dr2_radial_velocity", "RVDR2"),
    "radial_proper_motion": ("radial_proper_motion",),
}
# The parameters, as VizieR spells them within the name of a correlation.
_IN_CORRELATIONS = {
    "ra": "RA",
    "dec": "DE",
    "parallax": "Plx",
    "pmra": "pmRA",
    "pmdec": "pmDE",
    "radial_proper_motion": "radial_proper_motion",
}

# What other tables' names for the motion look like, with an underscore between their words.
_LOOKALIKES = {
    "pmra": r"(pm|mu)_?(r_?a|de|al|[adlbxy]_|[adlbxy]?\d|lon|lat|[eg]l|tot)|pm_|prop(er)?_?mot",
    "parallax": r"plx|paral+ax|par_|px_|varpi",
    "radial_velocity": r"h?rv(_|\d|hel|bar|z_radvel)|v_?(r_|rad|los|hel|bar)|rad(ial)?_?vel",
}
_NO_VALUE = re.compile(r"^[efnoqru]_|err|sig|unc|cor|cov|flag|qual|bibcode|_(e|nb?|ref|template)_")


def gaia_names(names: Iterable[str]) -> dict[str, str]:
    """Return a table's own name for each of the Gaia archive's columns that it has.

    Letter case does not matter. An error, a correlation or an epoch that belongs to other
    positions than the chosen ones is left out.
    """
    table = _Names(names)
    pairs = _OWN_POSITIONS + J2000_POSITIONS
    position = next((p for p in pairs if table.find(p[:1]) and table.find(p[1:])), pairs[0])
    rivals = [pair for pair in _OWN_POSITIONS if pair != position]
    own = position in _OWN_POSITIONS and not any(map(table.find, rivals))
    alike = [position, *(rivals if own else [])]
    wanted = {"ra": [position[0]], "dec": [position[1]], "ref_epoch": ["ref_epoch"]}
    if own and position != ("ra", "dec"):
        wanted["ref_epoch"].append("Epoch")
    for axis, name in enumerate(("ra", "dec")):
        wanted[f"{name}_error"] = [f"{name}_error", *(f"e_{pair[axis]}" for pair in alike)]
    for name, spellings in _SPELLINGS.items():
        chosen = table.find(spellings)
        wanted[name] = list(spellings)
        free = [each for each in spellings if table.find([each]) in (chosen, None)]
        wanted[f"{name}_error"] = [f"{name}_error"]
        wanted[f"{name}_error"] += [form for s in free for form in (f"{s}_error", f"e_{s}")]
    for (a, first), (b, second) in combinations(_IN_CORRELATIONS.items(), 2):
        vizier = [f"{first}{second}cor", f"{second}:{first}"]
        if a in ("ra", "dec") and not own:
            vizier = [f"{first}{second}corJ2000"] if position in J2000_POSITIONS else []
        wanted[f"{a}_{b}_corr"] = [f"{a}_{b}_corr", *vizier]
    return {name: found for name, each in wanted.items() if (found := table.find(each))}


def lookalikes(names: Iterable[str], wanted: str) -> list[str]:
    """Return the names that suggest ``"pmra"`` (any proper motion), a parallax or a velocity."""
    words = {name: re.sub(r"[\W_]+", "_", name.lower() + "_") for name in names}
    pattern = re.compile(f"(?:^|_)(?:{_LOOKALIKES[wanted]})")
    return [n for n, word in words.items() if pattern.search(word) and not _NO_VALUE.search(word)]


class _Names:
    """A table's column names, to look up in any letter case."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names: dict[str, list[str]] = {}
        for name in names:
            self._names.setdefault(name.strip().lower(), []).append(name)

    def find(self, spellings: Iterable[str]) -> str | None:
        """Return the column with the first of the spellings that any has."""
        for spelling in spellings:
            found = self._names.get(spelling.lower(), [])
            if spelling in found:
                return spelling
            if len(found) > 1:
                raise ValueError(
                    f"The columns {' and '.join(map(repr, found))} differ only in letter case, "
                    f"and either could be {spelling!r}. Rename or remove one."
                )
            if found:
                return found[0]
        return None
