"""An observing log made from the headers of FITS files, with a row for each."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from astropy import units as u

from .._formats.headers.cards import Cards, fits_pattern, spellings
from .._formats.headers.exposure import Exposure, flux_weighted, read_exposure
from .._formats.headers.places import HeaderSite, read_evidence
from .._formats.headers.stamps import TimeStamp
from .._formats.headers.stars import CatalogueStar, read_stars
from .._formats.tables.sheet import Field, Sheet, text_array
from .columns import SITE_COLUMNS, STAR_COLUMNS
from .options import ExposureOptions
from .reduced import Claim, check_origin, keyword_claims
from .sky_checks import Scene
from .star_and_site import Own, own_sites, star_and_site

_OF_THE_STAR = "motion", "parallax", "two stars", "equinox"  # kinds of remark


class Row(NamedTuple):
    """What one header says. A calibration frame that has no sky has only its fault."""

    file: str
    object: str
    exposure: Exposure | None = None
    star: CatalogueStar = CatalogueStar(np.nan, np.nan)
    site: HeaderSite = HeaderSite(np.full(3, np.nan), "")
    fault: ValueError | None = None

    @property
    def column(self) -> str:
        """The name of the time's column, which says its moment, its form and its scale."""
        return _column_of(self.exposure.stamp) if self.exposure else ""


def read_row(cards: Cards, request: ExposureOptions) -> Row:
    """Return a header's row of the log."""
    table = spellings()
    row = Row(cards.path, cards.text(*table["object"]))
    lamp = any(
        fits_pattern(table["calibration"], own.text) for own in cards.each(table["frame_type"])
    )
    try:
        return _filled(row, cards, request, lamp)
    except ValueError as error:
        if not lamp:
            raise
        cards.remarks.clear()
        cards.note("calibration", "it is a calibration frame, with no star to correct for.")
        return row._replace(fault=error)


def runs_of(rows: list[Row]) -> Iterator[list[Row]]:
    """Yield each run of rows whose times are of one kind; those without a time join any."""
    if rows[0].fault and all(row.fault for row in rows):
        raise rows[0].fault
    first = next(row for row in rows if not row.fault)
    timed = itertools.accumulate(rows, lambda last, row: last if row.fault else row, initial=first)
    kinds = [(row.column, bool(row.site.xyz.any())) for row in timed][1:]
    for _, run in itertools.groupby(zip(kinds, rows, strict=True), lambda pair: pair[0]):
        yield [row for _, row in run]


def sheet_of(rows: list[Row], request: ExposureOptions) -> tuple[Sheet, str]:
    """Return the table of some rows, without the columns that are empty; and its time column."""
    name, exposures = (
        next(filter(None, (row.column for row in rows))),
        [row.exposure for row in rows],
    )
    fields = {
        "file": Field(text_array([row.file for row in rows])),
        "object": Field(text_array([row.object for row in rows])),
        **_starts(exposures),
        name: _numbers([own.stamp.text if own else "" for own in exposures]),
        "exptime": _numbers([own.length.text if own and own.length else "" for own in exposures]),
    }
    sites = [row.site for row in rows]
    if request.site is None or all(site.origin.startswith("OBSGEO") for site in sites):
        for axis, column in enumerate(SITE_COLUMNS):
            fields[column] = _numbers(
                [_digits(own.xyz[axis]) if own.xyz.any() else "" for own in sites], "m"
            )
    origins = {"time_from": [own.origin if own else "" for own in exposures]}
    if request.source is None:
        for index, (column, unit) in enumerate(STAR_COLUMNS.items()):
            values = [row.star.numbers[index] for row in rows]
            if index < 2 or np.nan_to_num(values).any():
                fields[column] = _numbers(list(map(_digits, values)), unit)
        origins["source_from"] = [origin_of(row.star) for row in rows]
    if request.site is None:
        origins["site_from"] = [site.origin for site in sites]
    fields |= {column: Field(text_array(words)) for column, words in origins.items()}
    given = {column: field for column, field in fields.items() if (field.values != "").any()}
    files = [row.file for row in rows]
    return Sheet(files[0], given, files=files), name


def origin_of(star: CatalogueStar) -> str:
    """Return words for where a star comes from."""
    return star.origin + " (the pointing)" * star.is_pointing


def _filled(row: Row, cards: Cards, request: ExposureOptions, lamp: bool) -> Row:
    exposure = _exposure(cards, request)
    sites = own_sites(cards)
    stars = read_stars(cards, exposure.middle, request.ra_unit)
    if request.source is not None:  # what is said of the header's star would mislead
        cards.remarks = [own for own in cards.remarks if own.kind not in _OF_THE_STAR]
    elif "pmra" in request.motion:
        cards.remarks = [own for own in cards.remarks if own.kind != "motion"]
    scene = Scene(np.array([exposure.middle]), np.array([exposure.span]), read_evidence(cards))
    stamp = exposure.stamp
    may_be_local = stamp.scale == "utc" and request.times.zone is None and not request.is_reduced
    clock = ("utc" if stamp.scale_stated else "open") * may_be_local
    guess = star_and_site(cards, Own(stars, sites), scene, request, clock, lamp)
    if guess.zone:
        origin = f"{exposure.origin}, as UTC{guess.zone:+g}"
        exposure = exposure._replace(stamp=stamp.in_utc(guess.zone), origin=origin, start=None)
    text = f"the middle is {exposure.origin}, in {exposure.stamp.scale.upper()}."
    cards.note(text, text)
    # The standard's own cards are passed on even where --site overrides them.
    site = next((own for own in sites.sites if own.origin.startswith("OBSGEO")), guess.site)
    site = guess.site if request.site is None else site
    return row._replace(exposure=exposure, star=guess.star, site=site)


def _exposure(cards: Cards, request: ExposureOptions) -> Exposure:
    length = request.exposure
    length = float(length.to_value(u.s)) if isinstance(length, u.Quantity) else length
    claims = keyword_claims(cards)
    if not request.is_reduced:
        check_origin(cards.path, "its times", claims, request)
    exposure = read_exposure(cards, request.times, request.stamp, length)
    stamp = exposure.stamp
    if stamp.reduced:
        scale = stamp.scale if stamp.scale_stated else ""
        claims.append(Claim(stamp.reduced, scale, f"the card {stamp.name} says so"))
    if request.is_reduced and not (claims or request.times.column):
        raise ValueError(
            f"{cards.path}: {stamp.name} is not an HJD or a BJD. Drop --reduced, or name the card "
            "that is one with --time-column."
        )
    check_origin(cards.path, f"the times in {stamp.name}", claims, request)
    if request.is_reduced:
        return exposure
    return flux_weighted(cards, exposure, request.times, request.weighted)


def _column_of(stamp: TimeStamp) -> str:
    return "_".join(filter(None, (stamp.moment, stamp.form, stamp.scale)))


def _starts(exposures: list[Exposure | None]) -> dict[str, Field]:
    """Return the starts, which programs look for even where a better card gives the middle."""
    starts = [own and own.start for own in exposures]
    return {
        name: _numbers([own.text if own and _column_of(own) == name else "" for own in starts])
        for name in dict.fromkeys(map(_column_of, filter(None, starts)))
    }


def _numbers(cells: list[str], unit: str = "") -> Field:
    return Field(text_array(cells), unit, untyped=True)


def _digits(value: float) -> str:
    return "" if np.isnan(value) else repr(float(value))
