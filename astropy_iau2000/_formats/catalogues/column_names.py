"""What catalogues call the astrometric columns: the Gaia archive's names, and VizieR's."""

import re
from collections.abc import Iterable
from itertools import combinations

# Right ascension and declination, in order of preference. VizieR serves a catalogue's own positions
# under the names with ICRS; those with J2000 may be computed from them for another epoch.
_CATALOGUE_POSITIONS = (
    ("ra", "dec"),
    ("RA_ICRS", "DE_ICRS"),
    ("RAICRS", "DEICRS"),
    ("RAdeg", "DEdeg"),
)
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
# Names that hold something about a quantity, such as its error or a flag, and not its value.
_NO_VALUE = re.compile(r"^[efnoqru]_|err|sig|unc|cor|cov|flag|qual|bibcode|_(e|nb?|ref|template)_")


def gaia_names(names: Iterable[str]) -> dict[str, str]:
    """Return the table's name for each of the Gaia archive's columns that it has.

    Letter case does not matter. An error, a correlation or an epoch that belongs to other
    positions than the chosen ones is left out.
    """
    table = _ColumnNames(names)
    position = _position_columns(table)
    # Other columns' errors and correlations describe the catalogue's own position. They go with
    # the chosen one only if it is that, and the table has no second candidate.
    other_positions = [pair for pair in _CATALOGUE_POSITIONS if pair != position]
    is_only_position = position in _CATALOGUE_POSITIONS and not any(
        map(table.find, other_positions)
    )

    spellings = {"ra": [position[0]], "dec": [position[1]], "ref_epoch": ["ref_epoch"]}
    if is_only_position and position != ("ra", "dec"):
        spellings["ref_epoch"].append("Epoch")
    same_position = [position, *other_positions] if is_only_position else [position]
    spellings["ra_error"] = ["ra_error", *(f"e_{ra}" for ra, _ in same_position)]
    spellings["dec_error"] = ["dec_error", *(f"e_{dec}" for _, dec in same_position)]
    spellings |= _motion_spellings(table)
    spellings |= _correlation_spellings(position, is_only_position)

    columns = {name: table.find(candidates) for name, candidates in spellings.items()}
    return {name: column for name, column in columns.items() if column}


def _position_columns(table: "_ColumnNames") -> tuple[str, str]:
    """Return the most preferred names of right ascension and declination that a table has."""
    for ra, dec in _CATALOGUE_POSITIONS + J2000_POSITIONS:
        if table.find([ra]) and table.find([dec]):
            return ra, dec
    return _CATALOGUE_POSITIONS[0]


def _motion_spellings(table: "_ColumnNames") -> dict[str, list[str]]:
    """Return the possible names of the parallax, the motions and their errors."""
    result = {}
    for name, spellings in _SPELLINGS.items():
        chosen = table.find(spellings)
        errors = [f"{name}_error"]
        for spelling in spellings:
            # With both RV and RVDR2 in a table, e_RVDR2 is not the error of RV.
            if table.find([spelling]) in (chosen, None):
                errors += [f"{spelling}_error", f"e_{spelling}"]
        result[name], result[f"{name}_error"] = list(spellings), errors
    return result


def _correlation_spellings(
    position: tuple[str, str], is_only_position: bool
) -> dict[str, list[str]]:
    """Return the possible names of each correlation, given the names of the position."""
    result = {}
    for (a, vizier_a), (b, vizier_b) in combinations(_IN_CORRELATIONS.items(), 2):
        spellings = [f"{a}_{b}_corr"]
        if is_only_position or a not in ("ra", "dec"):
            spellings += [f"{vizier_a}{vizier_b}cor", f"{vizier_b}:{vizier_a}"]
        elif position in J2000_POSITIONS:
            spellings.append(f"{vizier_a}{vizier_b}corJ2000")
        result[f"{a}_{b}_corr"] = spellings
    return result


def lookalikes(names: Iterable[str], wanted: str) -> list[str]:
    """Return the column names that seem to hold a quantity under a name that is not recognised.

    ``wanted`` is "pmra" (for any proper motion), "parallax" or "radial_velocity".
    """
    words = {name: re.sub(r"[\W_]+", "_", name.lower() + "_") for name in names}
    pattern = re.compile(f"(?:^|_)(?:{_LOOKALIKES[wanted]})")
    return [n for n, word in words.items() if pattern.search(word) and not _NO_VALUE.search(word)]


class _ColumnNames:
    """A table's column names, to look up in any letter case."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names: dict[str, list[str]] = {}
        for name in names:
            self._names.setdefault(name.strip().lower(), []).append(name)

    def find(self, spellings: Iterable[str]) -> str | None:
        """Return the column with the first of the spellings that any has."""
        for spelling in spellings:
            matches = self._names.get(spelling.lower(), [])
            if spelling in matches:
                return spelling
            if len(matches) > 1:
                raise ValueError(
                    f"The columns {' and '.join(map(repr, matches))} differ only in letter case, "
                    f"and either could be {spelling!r}. Rename or remove one."
                )
            if matches:
                return matches[0]
        return None
