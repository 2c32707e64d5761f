"""Reading the Hipparcos catalogue, and which of its stars form the HCRF (resolution B1.2)."""

import re
from typing import Any

import numpy as np
from astropy import units as u
from astropy.table import QTable, Table

from .._formats.catalogues.hipparcos import read_file
from .._formats.text import PathLike
from .._kernels.astrometry import hip2_weights
from .columns import (
    ASTROMETRY,
    Array,
    correlation_names,
    error_names,
    finite_rows,
    read_column,
    split_mask,
    to_array,
    to_columns,
    to_quantity,
    unit_of,
    warn_of_repeats,
)

_EPOCH = 1991.25
# The multiplicity flag for each value of the column So, in the new reduction.
_FLAG_OF_SO = ("", "G", "X", "C", "O", "V")

# For each column of the result, its names at VizieR, the Gaia archive and HEASARC, with the most
# precise column first. They are compared without case and punctuation.
_ALIASES = {
    "ra": "RAdeg RAICRS RArad ra",
    "dec": "DEdeg Dec_Deg DEICRS DErad de dec",
    "parallax": "Plx parallax",
    "pmra": "pmRA",
    "pmdec": "pmDE pmdec",
    "ra_error": "e_RAdeg e_RAICRS e_RArad ra_error",
    "dec_error": "e_DEdeg e_DEICRS e_DErad dec_error",
    "parallax_error": "e_Plx parallax_error",
    "pmra_error": "e_pmRA pmra_error",
    "pmdec_error": "e_pmDE pmdec_error",
}
_CDS = ("RA", "DE", "Plx", "pmRA", "pmDE")
_HEASARC = ("RA", "Dec", "Plx", "pmRA", "pmDec")
_ALIASES |= {
    name: f"{_CDS[j]}:{_CDS[i]} Crl_{_HEASARC[j]}_{_HEASARC[i]} {name}"
    for name, (i, j) in correlation_names(ASTROMETRY).items()
}
_MAGNITUDES = {"hp_mag": "Hpmag Hip_Mag", "v_mag": "Vmag", "b_v": "B-V BV_Color"}


def read_hipparcos(path: PathLike | Table) -> QTable:
    """Read the Hipparcos catalogue, and mark the stars of the Hipparcos Celestial Reference Frame.

    Resolution B1.2 forms the HCRF from the stars without the multiplicity flags C, G, O, V and X.

    Parameters
    ----------
    path : str, path-like or `~astropy.table.Table`
        ``hip_main.dat`` (ESA 1997, CDS I/239), ``hip2.dat`` (van Leeuwen 2007, CDS I/311), or an
        export of either from VizieR, the Gaia archive or HEASARC as FITS, VOTable, ECSV or
        delimited text; plain or gzipped, of up to 1 GiB. A table from a query serves too.
        An export needs the HIP number, the position in decimals, and the flag: ``MultFlag``,
        ``multflag`` or ``Dbl_Mult_Annex``, or ``So`` in the new reduction.

    Returns
    -------
    `~astropy.table.QTable`
        ``hip``, ``multiplicity_flag`` (a letter, or empty), ``in_hcrf``, ``ref_epoch``
        (1991.25), and whatever the file has of the astrometry, its errors and its correlations
        under the Gaia archive's names, and of ``hp_mag``, ``v_mag`` and ``b_v``. A star without
        astrometry has masked values and is not in the HCRF.

    Warns
    -----
    InputFileWarning
        If the file lists a star twice, or ends inside a number. That last line is left out.

    Notes
    -----
    The correlations of ``hip2.dat`` come from its weight matrix. A further column,
    ``corr_approximate``, marks the 1 % of stars whose matrix misses the published errors by
    more than 5 %. Most are solutions with more than five parameters, whose correlations are
    then those with the further parameters held fixed.

    Examples
    --------
    >>> from astropy.table import Table
    >>> import astropy_iau2000 as iau
    >>> export = Table({"HIP": [1, 2], "RAICRS": [0.1, 0.2], "DEICRS": [1.1, -19.5],
    ...                 "MultFlag": ["", "C"]})
    >>> iau.read_hipparcos(export)["in_hcrf"].tolist()
    [True, False]
    """
    if isinstance(path, Table):
        export = _HipparcosExport(path, "the table")
    else:
        export = _HipparcosExport(read_file(path), str(path))
    if not len(export.table):
        raise ValueError(f"There are no stars in {export.label}. Check the query that made it.")
    hip = _hip_numbers(export)
    if not isinstance(path, Table):
        warn_of_repeats(hip, export.label)
    flags = _multiplicity_flags(export)
    astrometry = _astrometry(export, hip)
    measured = finite_rows(*(astrometry[name] for name in ASTROMETRY if name in astrometry))
    correlations, approximate = _weight_matrix_correlations(export, astrometry)

    table = QTable({"hip": hip})
    table.update(to_columns(astrometry | correlations | {"ref_epoch": np.full(len(hip), _EPOCH)}))
    if approximate is not None:
        table["corr_approximate"] = approximate
    for name, aliases in _MAGNITUDES.items():
        if (column := export.find(aliases)) is not None:
            table[name] = to_quantity(export.numbers(column, u.mag), u.mag)
    table["multiplicity_flag"] = flags
    table["in_hcrf"] = measured & (flags == "")
    return table


class _HipparcosExport:
    """A table whose columns are found under any spelling of their names."""

    def __init__(self, table: Table, label: str) -> None:
        self.table, self.label = table, label
        # VizieR's computed columns, such as _RA.icrs, are at the epoch 2000.
        names = [name for name in table.colnames if not name.startswith("_")]
        self._names = {_normalised(name): name for name in reversed(names)}

    def find(self, aliases: str) -> Any:
        """Return the first column that has one of some space-separated names, or None."""
        keys = (key for key in map(_normalised, aliases.split()) if key in self._names)
        return next((self.table[self._names[key]] for key in keys), None)

    def require(self, aliases: str, what: str, ask_for: str) -> Any:
        """Return a column, or raise an error that says ``what`` it is, and what to ``ask_for``."""
        if (column := self.find(aliases)) is None:
            raise ValueError(
                f"Missing column in {self.label}: {what}. Export the table again with {ask_for}."
            )
        return column

    def numbers(self, column: Any, unit: u.UnitBase = u.one) -> Array:
        """Return a column as numbers."""
        return to_array(column, unit, f"column {column.info.name!r} of {self.label}")


def _normalised(name: str) -> str:
    """Return a column's name in lower case and without punctuation."""
    return re.sub(r"[\W_]", "", name).lower()


def _hip_numbers(export: _HipparcosExport) -> np.ndarray:
    column = export.require("HIP HIP_Number", "the HIP number", "HIP (HEASARC: HIP_Number)")
    hip = export.numbers(column)
    if (bad := ~((hip >= 1) & (hip < 1e6) & (hip == np.round(hip)))).any():
        raise ValueError(
            f"Row {np.argmax(bad)} of {export.label} has no valid HIP number. Remove the row."
        )
    return hip.astype(int)


def _multiplicity_flags(export: _HipparcosExport) -> np.ndarray:
    """Return each star's flag: "C", "G", "O", "V", "X", or "" for a single star."""
    column = export.require(
        "MultFlag Dbl_Mult_Annex multiplicity_flag So",
        "the multiplicity flag H59, which decides whether a star is in the HCRF",
        "MultFlag (VizieR), multflag (Gaia archive) or Dbl_Mult_Annex (HEASARC), or with So "
        "for the new reduction",
    )
    values, mask = split_mask(column)
    if _normalised(column.info.name) == "so":
        codes = export.numbers(column)
        known = np.isin(codes, range(len(_FLAG_OF_SO)))
        flags = np.array(_FLAG_OF_SO)[np.where(known, codes, 0).astype(int)]
    else:
        flags = np.strings.upper(np.strings.strip(values.astype(str)))
        flags = np.where(mask | np.isin(flags, ("NAN", "NULL", "NONE", "--")), "", flags)
        known = np.isin(flags, _FLAG_OF_SO)
    if not known.all():
        row = int(np.argmin(known))
        raise ValueError(
            f"Row {row} of {export.label} has '{values[row]}' in column {column.info.name!r}. The "
            "flag must be C, G, O, V, X or blank, and So from 0 to 5: export the table again."
        )
    return flags.astype("U1")


def _astrometry(export: _HipparcosExport, hip: np.ndarray) -> dict[str, Array]:
    """Return the astrometric columns that are present, in the Gaia archive's names and units."""
    ask_for = (
        "the positions at epoch 1991.25 in decimals: RAICRS and DEICRS, or RArad and DErad "
        "(VizieR), ra and de or dec (Gaia archive), RA_Deg and Dec_Deg (HEASARC)"
    )
    # HEASARC's RA and Dec are rounded to 0.1 arcsec, a hundred times the errors.
    heasarc = export.find("HIP_Number") is not None
    ra = export.require("RA_Deg" if heasarc else _ALIASES["ra"], "the right ascension", ask_for)
    dec = export.require("Dec_Deg" if heasarc else _ALIASES["dec"], "the declination", ask_for)
    epoch = export.find("ref_epoch")
    if epoch is not None and (read_column(epoch, "ref_epoch", export.label) != _EPOCH).any():
        raise ValueError(
            f"The 'ref_epoch' of {export.label} is not {_EPOCH}, so its astrometry is not the "
            "Hipparcos catalogue's. Read it with QTable.read."
        )
    columns = {name: export.find(aliases) for name, aliases in _ALIASES.items()}
    if any(unit_of(c) is None and _normalised(c.info.name).endswith("rad") for c in (ra, dec)):
        columns["ra"], columns["dec"] = _with_angular_unit(export, ra, dec, hip)
    present = {name: column for name, column in columns.items() if column is not None}
    return {name: read_column(column, name, export.label) for name, column in present.items()}


def _with_angular_unit(
    export: _HipparcosExport, ra: Any, dec: Any, hip: np.ndarray
) -> list[u.Quantity]:
    """Return RArad and DErad with their unit: radians or, as VizieR serves them, degrees."""
    ra, dec = export.numbers(ra), export.numbers(dec)
    if (ra > 2 * np.pi).any() or (np.abs(dec) > np.pi / 2).any():
        return [ra * u.deg, dec * u.deg]
    # HIP numbers up to 118322 are in order of right ascension, which passes 2 pi degrees near HIP
    # 2000. So a later star with so small a value must be in radians.
    if ((hip > 3000) & (hip <= 118_322)).any():
        return [ra * u.rad, dec * u.rad]
    raise ValueError(
        f"RArad and DErad in {export.label} have no unit, and could be radians or degrees. "
        "Export the table with its units, as a VOTable or FITS."
    )


def _weight_matrix_correlations(
    export: _HipparcosExport, astrometry: dict[str, Array]
) -> tuple[dict[str, Array], np.ndarray | None]:
    """Return the correlations from the new reduction's weight matrix, and which are approximate.

    Without that matrix the results are empty and None.
    """
    stored = _weight_matrix(export)
    if stored is None:
        return {}, None
    what, ask_for = "one that the weight matrix needs", "Ntr, F2 and all five errors"
    for name in error_names(ASTROMETRY):
        export.require(_ALIASES[name], what, ask_for)
    fit, transits = (export.numbers(export.require(name, what, ask_for)) for name in ("F2", "Ntr"))
    errors = np.array([astrometry[name] for name in error_names(ASTROMETRY)])
    matrix, approximate = hip2_weights.correlations(stored, errors, fit, transits)
    return {name: matrix[at] for name, at in correlation_names(ASTROMETRY).items()}, approximate


def _weight_matrix(export: _HipparcosExport) -> Array | None:
    """Return the 15 elements, whether they come as one column or as fifteen."""
    if (column := export.find("UW")) is None:
        if export.find("UW1 u1") is None:
            return None
        what, ask_for = "part of the weight matrix", "all 15 of its elements"
        parts = (export.require(f"UW{i} u{i}", what, ask_for) for i in range(1, 16))
        return np.array([export.numbers(part) for part in parts])
    cells = split_mask(column)[0]
    if cells.dtype.kind in "SU":
        rows = [cell.split() for cell in cells.astype(str)]
        if all(len(row) == 15 for row in rows):
            return to_array(rows, u.one, f"column 'UW' of {export.label}").reshape(-1, 15).T
    elif cells.shape[1:] == (15,):
        return export.numbers(column).T
    raise ValueError(f"Column 'UW' of {export.label} must hold 15 numbers a row. Export it again.")
