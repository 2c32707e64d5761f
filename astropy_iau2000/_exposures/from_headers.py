"""An observing log made from the headers of FITS files, with a row for each."""

import contextlib
import copy
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u

from .._formats.headers.cards import Cards, matches_pattern, spellings
from .._formats.headers.catalogue_star import CatalogueStar
from .._formats.headers.exposure import HeaderExposure, read_exposure
from .._formats.headers.files import printable
from .._formats.headers.flux_weighted import flux_weighted
from .._formats.headers.lengths import read_lengths
from .._formats.headers.places import HeaderSite, read_recorded_sky
from .._formats.headers.stars import read_stars
from .._formats.headers.time_cards import read_time_cards
from .._formats.headers.time_choice import observers_times, with_moments
from .._formats.headers.time_values import TimeCard
from .._formats.headers.time_warning import warn_of_uncertain_middle
from .._formats.tables.sheet import Field, Sheet, text_array
from .columns import SITE_COLUMNS, STAR_COLUMNS
from .disambiguation import ClockZone
from .options import ExposureOptions
from .reduced import ReductionStatement, keyword_statements, require_observers_times
from .sky_checks import ObservingCircumstances, sky_conflicts
from .star_and_site import FileStarAndSite, SiteCandidates, header_sites, star_and_site


class HeaderRow(NamedTuple):
    """What one header says. A calibration frame that cannot be corrected has only its error."""

    file: str
    object: str
    exposure: HeaderExposure | None = None
    star: CatalogueStar = CatalogueStar(np.nan, np.nan)
    site: HeaderSite = HeaderSite(np.full(3, np.nan), "")
    fault: ValueError | None = None

    @property
    def column(self) -> str:
        """The name of the time's column, which says its moment, its form and its scale."""
        return _column_of(self.exposure.time) if self.exposure else ""


def read_row(cards: Cards, options: ExposureOptions) -> HeaderRow:
    """Return a header's row of the log."""
    table = spellings()
    row = HeaderRow(printable(cards.path), cards.text(*table["object"]))
    frame_types = cards.find(table["frame_type"])
    is_calibration = any(matches_pattern(table["calibration"], card.text) for card in frame_types)
    try:
        return _with_time_star_and_site(row, cards, options, is_calibration)
    except ValueError as error:
        if not is_calibration:
            raise
        cards.messages.clear()
        cards.note("calibration", "it is a calibration frame, with no star to correct for.")
        return row._replace(fault=error)


def runs_of(rows: list[HeaderRow]) -> Iterator[list[HeaderRow]]:
    """Yield consecutive rows that can share a time column; rows without a time join any."""
    if rows[0].fault and all(row.fault for row in rows):
        raise rows[0].fault
    first = next(row for row in rows if not row.fault)
    timed = itertools.accumulate(rows, lambda last, row: last if row.fault else row, initial=first)
    kinds = [(row.column, bool(row.site.xyz.any())) for row in timed][1:]
    for _, run in itertools.groupby(zip(kinds, rows, strict=True), lambda pair: pair[0]):
        yield [row for _, row in run]


def sheet_of(rows: list[HeaderRow], options: ExposureOptions) -> tuple[Sheet, str]:
    """Return the table of some rows, without the columns that are empty; and its time column."""
    name = next(row.column for row in rows if row.column)
    exposures = [row.exposure for row in rows]
    files = [row.file for row in rows]
    fields = {
        "file": Field(text_array(files)),
        "object": Field(text_array([row.object for row in rows])),
        **_start_columns(exposures),
        name: _untyped_field([e.time.text if e else "" for e in exposures]),
        "exptime": _untyped_field([e.length.text if e and e.length else "" for e in exposures]),
        **_site_columns([row.site for row in rows], options),
        **(_star_columns([row.star for row in rows]) if options.source is None else {}),
        **_origin_columns(rows, options),
    }
    filled = {column: field for column, field in fields.items() if (field.values != "").any()}
    return Sheet(files[0], filled, files=files), name


def _with_time_star_and_site(
    row: HeaderRow, cards: Cards, options: ExposureOptions, is_calibration: bool
) -> HeaderRow:
    """Fill in a row from its header, with all of it checked against the sky."""
    sites = header_sites(cards)
    longitudes = _longitudes(sites, options)
    exposure = _read_exposure(cards, options, longitudes)
    stars = read_stars(cards, exposure.middle, options.ra_unit)
    if options.source is not None:  # what is said of the header's star would mislead
        cards.drop_messages("motion", "parallax", "two stars", "equinox")
    elif "pmra" in options.motion:
        cards.drop_messages("motion")
    circumstances = ObservingCircumstances(
        np.array([exposure.middle]), np.array([exposure.span]), read_recorded_sky(cards)
    )
    in_file, clock = FileStarAndSite(stars, sites), _clock_zone(exposure, options)
    try:
        chosen = star_and_site(cards, in_file, circumstances, options, clock, is_calibration)
    except ValueError:
        # Do not refuse the file for one wrong card, if another card's time fits the sky.
        others = [] if options.times.column or is_calibration else exposure.others
        for time in (way.time for way in others if way.time.name != exposure.time.name):
            cards.messages.clear()
            cards.warn("other time", f"{exposure.time} does not fit the sky, so {time} is used.")
            named = options._replace(times=options.times._replace(column=time.name))
            with contextlib.suppress(ValueError):
                return _with_time_star_and_site(row, cards, named, is_calibration)
        raise

    def reread(time_column: str | None = None, **given: Any) -> HeaderExposure | None:
        """Return the exposure with more options, or None if that fails or does not fit the sky.

        A warning tries the options in this way before it offers them.
        """
        times = options.times._replace(column=time_column or options.times.column)
        quiet = copy.copy(cards)
        quiet.messages = []
        try:
            other = _read_exposure(quiet, options._replace(times=times, **given), longitudes)
        except ValueError:
            return None
        then = circumstances._replace(middles=np.array([other.middle]))
        return None if sky_conflicts(then, chosen) else other

    warn_of_uncertain_middle(cards, exposure, options.stamp, reread)
    if not options.is_reduced:
        exposure = flux_weighted(cards, exposure, options.times, options.weighted)
    if chosen.zone:
        time = exposure.time.in_utc(chosen.zone)
        origin = f"{exposure.origin}, as UTC{chosen.zone:+g}"
        exposure = exposure._replace(time=time, origin=origin, start=None)
    text = f"the middle is {exposure.origin}, in {exposure.time.scale.upper()}."
    cards.note(text, text)
    site = chosen.site
    if options.site is not None:  # the standard's cards are passed on even where it overrides them
        site = next((other for other in sites.sites if other.origin.startswith("OBSGEO")), site)
    return row._replace(exposure=exposure, star=chosen.star, site=site)


def _read_exposure(
    cards: Cards, options: ExposureOptions, longitudes: list[float]
) -> HeaderExposure:
    """Return a header's exposure. An HJD or a BJD is refused, unless the user declares it."""
    given_length = options.exposure
    given_length = (
        float(given_length.to_value(u.s)) if isinstance(given_length, u.Quantity) else given_length
    )
    statements = keyword_statements(cards)
    if not options.is_reduced:
        require_observers_times(cards.path, "its times", statements, options)
    lengths = read_lengths(cards, given_length)
    times = read_time_cards(cards, options.times)
    times = observers_times(cards, times, options.times.zone)
    if options.times.column and (options.stamp or given_length is not None):  # no end is needed
        times = times[:1]
    times = with_moments(cards, times, lengths[0].seconds if lengths else 0.0, options.stamp)
    exposure = read_exposure(cards, times, lengths, longitudes)
    time = exposure.time
    if time.reduced:
        scale = time.scale if time.scale_stated else ""
        statements.append(ReductionStatement(time.reduced, scale, f"the card {time.name} says so"))
    if options.is_reduced and not (statements or options.times.column):
        raise ValueError(
            f"{cards.path}: {time.name} is not an HJD or a BJD. Drop --reduced, or name the card "
            "that is one with --time-column."
        )
    require_observers_times(cards.path, f"the times in {time.name}", statements, options)
    return exposure


def _longitudes(sites: SiteCandidates, options: ExposureOptions) -> list[float]:
    """Return the longitudes, in degrees east, for which the header's sidereal time may be."""
    positions = [site.xyz for site in sites.sites]
    if options.site is not None:
        positions.append(np.array([axis.value for axis in options.site.geocentric]))
    return [float(np.degrees(np.arctan2(y, x))) for x, y, _ in positions if x or y]


def _clock_zone(exposure: HeaderExposure, options: ExposureOptions) -> ClockZone:
    """Return whether the clock may be local. It is not if the sidereal time confirms it."""
    time, is_confirmed = exposure.time, exposure.fits_lst
    if time.scale != "utc" or options.times.zone is not None or options.is_reduced or is_confirmed:
        return "fixed"
    return "stated" if time.scale_stated else "assumed"


def _column_of(time: TimeCard) -> str:
    return "_".join(filter(None, (time.moment, time.form, time.scale)))


def _start_columns(exposures: list[HeaderExposure | None]) -> dict[str, Field]:
    """Return the starts, which programs look for even where a better card gives the middle."""
    starts = [exposure.start if exposure else None for exposure in exposures]
    return {
        name: _untyped_field([s.text if s and _column_of(s) == name else "" for s in starts])
        for name in dict.fromkeys(map(_column_of, filter(None, starts)))
    }


def _site_columns(sites: list[HeaderSite], options: ExposureOptions) -> dict[str, Field]:
    if options.site is not None and not all(site.origin.startswith("OBSGEO") for site in sites):
        return {}
    return {
        column: _untyped_field(
            [_digits(site.xyz[axis]) if site.xyz.any() else "" for site in sites], "m"
        )
        for axis, column in enumerate(SITE_COLUMNS)
    }


def _star_columns(stars: list[CatalogueStar]) -> dict[str, Field]:
    """Return the position, and the parts of the motion that any of the stars has."""
    columns = {}
    for index, (column, unit) in enumerate(STAR_COLUMNS.items()):
        values = [star.numbers[index] for star in stars]
        if column in ("ra", "dec") or np.nan_to_num(values).any():
            columns[column] = _untyped_field(list(map(_digits, values)), unit)
    return columns


def _origin_columns(rows: list[HeaderRow], options: ExposureOptions) -> dict[str, Field]:
    """Return the columns that name the cards which were used."""
    origins = {"time_from": [row.exposure.origin if row.exposure else "" for row in rows]}
    if options.source is None:
        origins["source_from"] = [
            f"{row.star.origin} (the pointing)" if row.star.is_pointing else row.star.origin
            for row in rows
        ]
    if options.site is None:
        origins["site_from"] = [row.site.origin for row in rows]
    return {column: Field(text_array(texts)) for column, texts in origins.items()}


def _untyped_field(cells: list[str], unit: str = "") -> Field:
    return Field(text_array(cells), unit, untyped=True)


def _digits(value: float) -> str:
    return "" if np.isnan(value) else repr(float(value))
