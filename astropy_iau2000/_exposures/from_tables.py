"""An observing log that the user has written or exported."""

import re

import numpy as np

from .._formats.headers.cards import Cards, comment_lines
from .._formats.headers.catalogue_star import CatalogueStar
from .._formats.headers.files import printable
from .._formats.headers.places import HeaderSite
from .._formats.headers.stars import read_stars
from .._formats.tables.columns.labels import time_label, zone_of
from .._formats.tables.columns.numbers import without_missing
from .._formats.tables.columns.times import Times, chosen_columns, read_times, time_columns
from .._formats.tables.sheet import Field, Sheet, text_array
from .._kernels.constants import DAY, J2000
from .._kernels.numerics.vectors import Array
from .._messages.options import option
from . import columns, reduced
from .log import ObservingLog
from .middles import ASTROIMAGEJ, LogExposures, column_for_stamp, log_exposures, survey_of
from .options import ExposureOptions, MessageSummary
from .reduced_check import check_against_reduced_column
from .sky_checks import ObservingCircumstances
from .star_and_site import (
    FileStarAndSite,
    SiteCandidates,
    header_sites,
    star_and_site,
    with_users_motion,
)

_ROWS_CHECKED = 5000  # against the sky; the mistakes that are sought affect all of a log's rows


def read_table(
    sheet: Sheet, options: ExposureOptions, summary: MessageSummary, with_name: bool
) -> ObservingLog:
    """Return a table's times, exposures, target and site as an observing log.

    This changes ``sheet``, and adds its messages to ``summary``. ``with_name`` adds a column of the
    file's name.
    """
    if with_name and "file" not in sheet.fields:
        sheet.fields = {
            "file": Field(text_array([printable(sheet.path)] * len(sheet)))
        } | sheet.fields
    cards = Cards.of_table(sheet.path, sheet.meta)
    times = _observers_times(sheet, cards, options)
    exposures = log_exposures(sheet, times, options, cards)
    if options.weighted:
        cards.warn("unweighted", "it has no flux-weighted middle, so the plain one is used.")
    # In seconds from J2000.
    middles = (times.time.jd1 - J2000 + times.time.jd2) * DAY + exposures.to_middle
    in_file = _stars_and_sites(sheet, cards, options, float(np.median(middles)))
    star, site = _checked_by_sky(sheet, exposures, middles, in_file, cards, options)
    log = ObservingLog(sheet, times, exposures, star, site)
    check_against_reduced_column(log, cards, options)
    summary.add(sheet.path, cards.messages)
    return log


def _observers_times(sheet: Sheet, cards: Cards, options: ExposureOptions) -> Times:
    """Return a log's times. An HJD or a BJD is refused, unless the user says that it is one.

    If the column states no time scale, this sets in ``sheet`` the one that the file implies.
    """
    column = options.times.column or _reduced_column(sheet, options)
    column = (
        column or survey_of(sheet).get("start", [None])[0] or column_for_stamp(sheet, options.stamp)
    )
    time_options = options.times._replace(column=column)
    name = chosen_columns(sheet, time_options)[0]
    field = sheet.fields[name]
    statements = _with_scale(reduced.column_statements(sheet, cards, name), field, cards)
    if options.reduced:  # --reduced, even "no", settles what a comment left unclear
        cards.drop_messages("comment")
    reduced.require_observers_times(sheet.path, f"the times in {name}", statements, options)
    if options.is_reduced:
        if not statements:
            _mark_as_reduced(sheet, cards, name, options)
    elif not (time_options.scale or field.scale or field.is_time or time_label(name).scale):
        in_utc = name in ASTROIMAGEJ or survey_of(sheet, name)
        scale = "utc" if in_utc else time_label(cards.text("DATE-TYPE")).scale
        sheet.fields[name] = field._replace(scale=scale)
    times = read_times(sheet, time_options)
    if time_options.zone is None and not (time_options.scale or times.label.scale):
        _warn_of_local_time(sheet, cards, name)
    return times


def _reduced_column(sheet: Sheet, options: ExposureOptions) -> str | None:
    """Return the HJD or BJD column that --reduced selects, or the first if no other has times."""
    wanted = reduced.reduced_columns(sheet, options.reduced) if options.is_reduced else []
    all_reduced, unreduced = reduced.reduced_columns(sheet, None), time_columns(sheet)
    if filled := [name for name in wanted if not _is_empty(sheet.fields[name])]:
        return filled[0]
    if not (all_reduced and unreduced):
        return next(iter(all_reduced), None)
    if options.is_reduced:
        fault = (
            f"column {wanted[0]} is empty" if wanted else f"no column is named as {options.reduced}"
        )
        raise ValueError(
            f"{sheet.path}: {fault}. If {unreduced[0]} holds the observer's own times, drop "
            "--reduced; else name the column with --time-column."
        )
    return None


def _is_empty(field: Field) -> bool:
    if field.is_text:
        return not (without_missing(field.values) != "").any()
    return not field.is_time and not np.ma.masked_invalid(field.values).count()


def _with_scale(
    statements: list[reduced.ReductionStatement], field: Field, cards: Cards
) -> list[reduced.ReductionStatement]:
    """Return the statements that a column is reduced, with the scale that the file gives it."""
    scale = field.scale or (field.values.scale if field.is_time else "")
    scale = scale or time_label(cards.text("TIMESYS")).scale
    reason = f", and the file gives the scale {scale.upper()}"
    return [
        statement._replace(scale=scale, reason=statement.reason + reason)
        if scale and not statement.scale
        else statement
        for statement in statements
    ]


def _mark_as_reduced(sheet: Sheet, cards: Cards, name: str, options: ExposureOptions) -> None:
    """Set TREFPOS for a column that --reduced declares an HJD or a BJD, but the file does not."""
    sheet.meta["TREFPOS"] = "BARYCENTER" if "bjd" in str(options.reduced) else "HELIOCENTER"
    if others := reduced.reduced_columns(sheet, None):
        cards.warn(
            "other reduced column",
            f"column {name} is taken as {options.reduced}, though there is a column {others[0]}. "
            "If it holds the observer's own times, that is up to 500 s out: drop --reduced.",
        )


def _warn_of_local_time(sheet: Sheet, cards: Cards, name: str) -> None:
    """Warn if a comment suggests that the times in column ``name`` are local."""
    for line in comment_lines(sheet.meta):
        if zone_of(line) or re.search(r"(?i)\blocal times?\b|\btimes are local", line):
            cards.warn(
                "local",
                f"column {name} is taken as UTC, but a comment says {line[:60]!r}. If it is local, "
                f"give {option('utc_offset')}; else {option('scale', 'utc')}.",
            )


def _stars_and_sites(
    sheet: Sheet, cards: Cards, options: ExposureOptions, middle: float
) -> FileStarAndSite:
    """Return a log's stars and sites: from its columns, or else from its keywords.

    ``middle`` is a typical time of the log, in seconds from J2000, for positions of date.
    """
    has_source = options.source is not None
    # If the user gives the star, the warnings about the file's star go to a throwaway Cards.
    keywords = Cards.of_table(sheet.path, sheet.meta) if has_source else cards
    try:
        stars = columns.column_stars(sheet, keywords, options.ra_unit, "epoch" in options.motion)
    except ValueError:
        if not has_source:
            raise
        stars = None
    moves = options.source is not None and "s" in options.source.data.differentials
    uses_star_columns = stars is not None and not has_source
    columns.warn_of_unused_motion(
        sheet, cards, uses_star_columns, moves or "pmra" in options.motion
    )
    try:
        sites = (
            SiteCandidates(in_columns)
            if (in_columns := columns.column_sites(sheet))
            else header_sites(cards)
        )
    except ValueError as error:
        sites = SiteCandidates([], str(error))
    return FileStarAndSite(stars or read_stars(keywords, middle, options.ra_unit), sites)


def _checked_by_sky(
    sheet: Sheet,
    exposures: LogExposures,
    middles: Array,
    in_file: FileStarAndSite,
    cards: Cards,
    options: ExposureOptions,
) -> tuple[CatalogueStar, HeaderSite]:
    """Return a log's stars and sites, checked against the sky in a sample of its rows.

    ``middles`` are in seconds from J2000. See `sky_checks` for what is checked.
    """
    stars, sites, empty = in_file.stars.stars, in_file.sites.sites, exposures.empty
    if stars and options.source is None:
        empty = empty | np.isnan(stars[0].ra + stars[0].dec)
    if sites and options.site is None:
        empty = empty | np.isnan(sites[0].xyz).any(0)
    if empty.all():
        where = sheet.where(0)
        raise ValueError(f"{where}: this and every other row has an empty cell that is needed.")
    rows = np.flatnonzero(~empty)
    rows = rows[:: rows.size // _ROWS_CHECKED + 1]
    sky = columns.column_sky(sheet, rows)
    circumstances = ObservingCircumstances(
        middles[rows], exposures.lengths[rows], sky, lambda i: f" in row {rows[i] + 1}"
    )
    star, site, _ = star_and_site(cards, _some_rows(in_file, rows), circumstances, options)
    if options.source is None:
        # The sample chose the unit of RA (hours or degrees). Take that candidate with all its rows.
        all_rows = next(candidate for candidate in stars if candidate.unit == star.unit)
        star = with_users_motion(cards, all_rows, options)
    # A site for each row has only one candidate, of which ``site`` has only the sampled rows.
    return star, sites[0] if site.xyz.ndim > 1 else site


def _some_rows(in_file: FileStarAndSite, rows: Array) -> FileStarAndSite:
    """Return the candidates, with those that have a value for each row cut down to some rows."""
    stars = [
        star.with_numbers(part[rows] if np.ndim(part) else part for part in star.numbers)
        for star in in_file.stars.stars
    ]
    sites = [
        site._replace(xyz=site.xyz[:, rows]) if site.xyz.ndim > 1 else site
        for site in in_file.sites.sites
    ]
    return FileStarAndSite(in_file.stars._replace(stars=stars), in_file.sites._replace(sites=sites))
