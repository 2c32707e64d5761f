"""The stars, sites and airmasses in the columns of an observing log."""

import re

import erfa
import numpy as np
from astropy import units as u

from .._formats.catalogues.column_names import gaia_names, lookalikes
from .._formats.headers.cards import Card, Cards, sexagesimal
from .._formats.headers.catalogue_star import CatalogueStar, at_equinox, in_icrs, year_of
from .._formats.headers.places import HeaderSite, RecordedSky, on_earth
from .._formats.headers.stars import RA_UNITS, TargetCandidates
from .._formats.tables.columns.labels import parse_unit, split_brackets, words_of
from .._formats.tables.columns.numbers import numbers_of, without_missing
from .._formats.tables.columns.times import holds_years
from .._formats.tables.columns.vectors import unit_of
from .._formats.tables.sheet import CellError, Sheet, as_strings, comma_list, refuse_cells
from .._kernels.numerics.vectors import Array
from .._messages.options import for_caller

SITE_COLUMNS = ("obsgeo_x", "obsgeo_y", "obsgeo_z")
# In the order of `CatalogueStar`, under the Gaia archive's names.
STAR_COLUMNS = {"ra": "deg", "dec": "deg", "pmra": "mas / yr", "pmdec": "mas / yr"}
STAR_COLUMNS |= {"parallax": "mas", "radial_velocity": "km / s", "ref_epoch": "yr"}

# Names, less their units and punctuation, beside those of the catalogues.
_POSITION = r"(?:obj|object|objct|targ|target|star)?(?:{})(?:obj2k|obj|targ|j?2000|b?1950|icrs)?"
_OTHER_NAMES = {
    "ra": _POSITION.format("ra|rightascension|alpha"),
    "dec": _POSITION.format("dec?|decl|declination|delta"),
    "pmra": "pmracosdec",
    "ref_epoch": "(ref|reference|pos|position|pm|coord)?epoch",
}
_ANGLE_UNITS = {
    "deg": "deg|degs?|degrees?|d",
    "hours": "h|hrs?|hours?|hourangle",
    "rad": "rad|radians?",
}
_UNIT_SUFFIX = re.compile(
    r"(?i)[ _](degrees?|deg|hours?|hrs?|h|d|rad|hms|dms|mas|arcsec|km)([ _/].*)?$"
)
_OPTICAL_COLUMNS = {"filter", "mag", "magnitude", "seeing"}  # such a log is made at night


def column_stars(
    sheet: Sheet, cards: Cards, ra_unit: str | None, epoch_given: bool
) -> TargetCandidates | None:
    """Return the star of each row, with NaN where a row has none; None if there are no columns."""
    names = star_columns(sheet)
    if not {"ra", "dec"} <= set(names):
        return None
    (ra, is_sexagesimal), (dec, _) = (_angles(sheet, names[axis]) for axis in ("ra", "dec"))
    dec = np.degrees(dec) if _angle_unit(sheet, names["dec"]) == "rad" else dec
    stated = _ra_unit(sheet, names["ra"], ra, is_sexagesimal) or ra_unit
    sizes = RA_UNITS | {"rad": np.degrees(1)}
    units = [stated] if stated else list(RA_UNITS) if np.nanmax(ra) <= 24 else ["deg"]
    for name, angles, low, high in (("ra", ra * sizes[units[0]], 0, 360), ("dec", dec, -90, 90)):
        fault = f"is outside {low} to {high} degrees. Correct the cell or the column's unit."
        refuse_rows(sheet, names[name], (angles < low) | (angles > high), fault)
    star = CatalogueStar(ra, dec, origin=f"columns {', '.join(names.values())}")
    star = star.with_numbers([ra, dec, *_motion(sheet, names, epoch_given)])
    stars = [
        _in_icrs(sheet, cards, names["ra"], star._replace(ra=ra * sizes[unit], unit=unit))
        for unit in units
    ]
    return TargetCandidates(stars, len(stars) == 1)


def _ra_unit(sheet: Sheet, name: str, ra: Array, is_sexagesimal: bool) -> str:
    """Return the unit of a column of right ascensions, if its cells, name or unit show it."""
    if is_sexagesimal:
        return "deg" if np.nanmax(ra) > 24 else "hours"
    if name.upper() == "RAOBJ2K":  # AstroImageJ's
        return "hours"
    in_degrees = "icrs" in name.lower() or name == "TRGTLONG"
    return _angle_unit(sheet, name) or ("deg" if in_degrees else "")


def _sdfits_target(sheet: Sheet) -> dict[str, str]:
    """Return the target's columns in a radio dish's table, unless they are galactic or the like."""
    if not {"TRGTLONG", "TRGTLAT", "CTYPE2"} <= set(sheet.fields):
        return {}
    is_equatorial = all(str(axis).strip() == "RA" for axis in sheet.fields["CTYPE2"].values)
    return {"ra": "TRGTLONG", "dec": "TRGTLAT"} if is_equatorial else {}


def star_columns(sheet: Sheet) -> dict[str, str]:
    """Return the columns that describe the star, under the Gaia archive's names."""
    stems = {_UNIT_SUFFIX.sub("", split_brackets(name)[0]): name for name in reversed(sheet.fields)}
    names = {key: stems[stem] for key, stem in gaia_names(stems).items() if key in STAR_COLUMNS}
    for key, pattern in _OTHER_NAMES.items():
        like = [n for stem, n in stems.items() if re.fullmatch(pattern, "".join(words_of(stem)))]
        if like and key not in names:
            names[key] = like[-1]
    names = _sdfits_target(sheet) | names
    moving = "pmra" in names or "pmdec" in names
    # In a log, RV is what was measured; and Epoch may be the time.
    if not (moving and "radial" in names.get("radial_velocity", "").lower()):
        names.pop("radial_velocity", None)
    if names.get("ref_epoch", "").lower() == "epoch" and not holds_years(sheet, names["ref_epoch"]):
        del names["ref_epoch"]
    return {key: names[key] for key in STAR_COLUMNS if key in names}


def warn_of_unused_motion(
    sheet: Sheet, cards: Cards, uses_star_columns: bool, motion_is_given: bool
) -> None:
    """Warn of columns that seem to hold the star's motion, and are left out.

    ``uses_star_columns`` says that the star comes from the table. ``motion_is_given`` says that the
    user's options give its motion.
    """
    taken = star_columns(sheet) if uses_star_columns else {}
    others = [name for name in sheet.fields if name not in taken.values()]
    unused = [
        n for key in ("pmra", "parallax") if key not in taken for n in lookalikes(others, key)
    ]
    if unused and not motion_is_given:
        remedy = for_caller(python="source=", command="--pmra, --pmdec, --parallax and --epoch")
        if uses_star_columns:
            remedy += ", or name the columns pmra, pmdec and parallax"
        cards.warn(
            "unused motion",
            f"the motion in {comma_list(unused)} is left out: 0.15 m/s for each arcsec that the "
            f"star has moved. Give it with {remedy}.",
        )
    epoch = taken.get("ref_epoch", "")
    if epoch.lower() == "epoch" and "pmra" not in taken and (_years(sheet, epoch) != 2000).any():
        cards.warn(
            "equinox",
            f"the positions are taken in the ICRS. If column {epoch} is their equinox, they are 50 "
            "arcsec out for each year from 2000: name it equinox.",
        )


def column_sites(sheet: Sheet) -> list[HeaderSite]:
    """Return the site of each row, with NaN where a row has none, if there are such columns."""
    names = [name for name in sheet.fields if "_".join(words_of(name)[:2]) in SITE_COLUMNS]
    if len(names) != 3:
        return _geodetic_column_sites(sheet)
    axes = [in_unit(sheet, name, u.m).filled(np.nan) for name in sorted(names, key=words_of)]
    xyz = np.array(axes)
    if (astray := ~on_earth(xyz) & np.isfinite(xyz).all(0)).any():
        where = sheet.where(int(astray.argmax()))
        raise ValueError(f"in {where}, OBSGEO-X, -Y and -Z are not a place on the Earth in metres")
    return [HeaderSite(xyz, "OBSGEO-X, -Y, -Z")]


def _geodetic_column_sites(sheet: Sheet) -> list[HeaderSite]:
    """Return the sites in the columns of SDFITS, whose longitude is positive to the east."""
    names = "SITELONG", "SITELAT", "SITEELEV"
    if not set(names) <= set(sheet.fields):
        return []
    east, north, height = (numbers_of(sheet, name).filled(np.nan) for name in names)
    refuse_rows(sheet, "SITELAT", abs(north) > 90, "is no latitude. Correct it.")
    with np.errstate(invalid="ignore"):
        xyz, _ = erfa.ufunc.gd2gc(erfa.WGS84, np.radians(east), np.radians(north), height)
    return [HeaderSite(xyz.T, f"columns {', '.join(names)}")]


def column_sky(sheet: Sheet, rows: Array) -> RecordedSky:
    """Return what some rows say of the sky."""
    airmasses = []
    for name in sheet.fields:
        if "".join(words_of(name)) in ("airmass", "secz"):
            try:
                values = numbers_of(sheet, name).filled(np.nan)[rows]
            except ValueError:
                continue  # the column is not needed, so it may hold anything
            if (credible := (values > 1) & (values < 20)).any():
                airmasses.append((f"column {name}", np.where(credible, values, np.nan)))
    optical = any(name.lower() in _OPTICAL_COLUMNS for name in sheet.fields)
    return RecordedSky(airmasses, [], [], optical or bool(airmasses))


def in_unit(sheet: Sheet, name: str, unit: u.UnitBase) -> np.ma.MaskedArray:
    """Return a column in a unit, which is also its default."""
    return numbers_of(sheet, name) * (unit_of(sheet, name, unit) or unit).to(unit)


def _angles(sheet: Sheet, name: str) -> tuple[Array, bool]:
    """Return a column of angles, NaN where empty, and whether they may be sexagesimal hours.

    Sexagesimal cells come back in the unit of their first part.
    """
    field = sheet.fields[name]
    sample = as_strings(field.stored[:1000]).tolist() if field.is_text else []
    if all(sexagesimal(cell) is None for cell in sample):
        return numbers_of(sheet, name).filled(np.nan), False
    cells, rows = np.unique(without_missing(np.strings.strip(field.values)), return_inverse=True)
    angles = np.array([sexagesimal(cell) for cell in cells.tolist()], float)[rows]
    fault = "is not sexagesimal, as the column's other cells are. Write it like 01:44:04.1."
    refuse_rows(sheet, name, np.isnan(angles) & (cells != "")[rows], fault)
    in_degrees = any(re.search("[d°]", cell) for cell in sample)
    return angles, not in_degrees


def _angle_unit(sheet: Sheet, name: str) -> str:
    """Return "deg", "hours" or "rad" if a column's unit or name gives it, and else ""."""
    stem, bracketed = split_brackets(name)
    suffix = _UNIT_SUFFIX.search(stem)
    written = [sheet.fields[name].unit, bracketed, suffix[1] if suffix else "", stem[-3:]]
    written += ["deg" if name.lower().startswith(("_", "raj2000")) else ""]  # VizieR's
    fitting = (
        unit for w in written for unit, p in _ANGLE_UNITS.items() if re.fullmatch(p, w.lower())
    )
    return next(fitting, "")


def _motion(sheet: Sheet, names: dict[str, str], epoch_given: bool) -> list[Array | float]:
    """Return pmra, pmdec, parallax, radial velocity and epoch, in `CatalogueStar`'s units."""
    if ("pmra" in names) != ("pmdec" in names):
        raise ValueError(
            f"{sheet.path} has column {names.get('pmra') or names['pmdec']}, but not the other "
            "part of the proper motion. Name the two columns pmra and pmdec."
        )
    parts: list[Array | float] = [
        in_unit(sheet, names[key], parse_unit(unit)).filled(0) if key in names else 0.0
        for key, unit in list(STAR_COLUMNS.items())[2:6]
    ]
    known = "ref_epoch" in names and not epoch_given
    return [*parts, _years(sheet, names["ref_epoch"]) if known else np.nan]


def _years(sheet: Sheet, name: str) -> Array:
    """Return a column of epochs or equinoxes as Julian years, with NaN for what is none."""
    cells, rows = np.unique(np.ma.filled(sheet.fields[name].values, 0), return_inverse=True)
    return np.array([year_of(str(cell).replace(",", ".")) for cell in cells.tolist()], float)[rows]


def _in_icrs(sheet: Sheet, cards: Cards, ra_column: str, star: CatalogueStar) -> CatalogueStar:
    """Return stars in the ICRS: by a column of equinoxes, the RA's name, or the file's system."""
    name = next((name for name in sheet.fields if name.lower() == "equinox"), None)
    if name is None:
        system, _, equinox = sheet.fields[ra_column].position.partition(" ")  # a VOTable's COOSYS
        named = re.search(r"(?i)(19|20)\d\d(\.\d+)?|icrs|2k", ra_column)
        card: Card | None = Card("the equinox", named[0] if named else equinox)
        if not (named or system):
            system, card = cards.text("RADESYS", "RADECSYS"), cards.first(["EQUINOX", "EPOCH"])
        known = np.isfinite(star.ra + star.dec)
        converted = star._replace(ra=np.nan_to_num(star.ra), dec=np.nan_to_num(star.dec))
        converted = at_equinox(cards, converted, system.upper().removeprefix("EQ_"), card)
        return converted._replace(ra=np.where(known, converted.ra, np.nan))
    years = np.nan_to_num(_years(sheet, name), nan=2000.0)
    parts = np.array(np.broadcast_arrays(*star[:4]))
    for year in np.unique(years[years != 2000]):
        rows = (years == year) & np.isfinite(parts).all(0)
        parts[:, rows] = in_icrs(CatalogueStar(*parts[:, rows]), year)[:4]
    return star.with_numbers(parts)._replace(origin=f"{star.origin}, {name}")


def refuse_rows(sheet: Sheet, name: str, bad: Array, fault: str) -> None:
    """Refuse the first bad cell of a column, if there is one, by its row."""
    try:
        if bad.any():
            refuse_cells(bad, sheet.fields[name].values, fault)
    except CellError as error:
        raise sheet.cell_error(name, error) from None
