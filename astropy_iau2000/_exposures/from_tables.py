"""An observing log that the user has written or exported."""

import re

import numpy as np

from .._formats.headers.cards import Cards, comment_lines
from .._formats.headers.places import HeaderSite
from .._formats.headers.stars import CatalogueStar, read_stars
from .._formats.tables.columns.labels import time_label, zone_of
from .._formats.tables.columns.numbers import without_missing
from .._formats.tables.columns.times import Times, chosen_columns, read_times, time_columns
from .._formats.tables.read.reading import read_sheet
from .._formats.tables.sheet import Field, Sheet, text_array
from .._kernels.constants import DAY, J2000
from .._kernels.numerics.vectors import Array
from . import columns, reduced
from .log import Log
from .middles import ASTROIMAGEJ, Exposures, best_moment, read_exposures
from .options import ExposureOptions, Remarks
from .sky_checks import Scene
from .star_and_site import Own, Sites, own_sites, star_and_site, with_users_motion

_ROWS_CHECKED = 5000  # against the sky; what is sought is common to a log's rows


def read_table(path: str, request: ExposureOptions, remarks: Remarks, with_name: bool) -> Log:
    """Return the log in a file; ``with_name`` adds a column of the file's name."""
    sheet = read_sheet(path, request.reading)
    if with_name and "file" not in sheet.fields:
        sheet.fields = {"file": Field(text_array([path] * len(sheet)))} | sheet.fields
    cards = Cards.of_table(path, sheet.meta)
    times = _times(sheet, cards, request)
    exposures = read_exposures(sheet, times, request, cards)
    if request.weighted:
        cards.warn("unweighted", "it has no flux-weighted middle, so the plain one is used.")
    seconds = (times.time.jd1 - J2000 + times.time.jd2) * DAY + exposures.to_middle
    own = _own(sheet, cards, request, float(np.median(seconds)))
    star, site = _checked(sheet, exposures, seconds, own, cards, request)
    remarks.add(path, cards.remarks)
    return Log(sheet, times, exposures, star, site)


def _times(sheet: Sheet, cards: Cards, request: ExposureOptions) -> Times:
    """Return a log's times, having made sure of what they are."""
    options = request.times._replace(
        column=request.times.column
        or _reduced_column(sheet, request)
        or best_moment(sheet, request.stamp)
    )
    name = chosen_columns(sheet, options)[0]
    field = sheet.fields[name]
    claims = _with_scale(reduced.column_claims(sheet, cards, name), field, cards)
    if request.reduced:
        cards.remarks = [own for own in cards.remarks if own.kind != "comment"]
    reduced.check_origin(sheet.path, f"the times in {name}", claims, request)
    if request.is_reduced:
        if not claims:
            _mark_as_reduced(sheet, cards, name, request)
    elif not (options.scale or field.scale or field.is_time or time_label(name).scale):
        said = "utc" if name in ASTROIMAGEJ else time_label(cards.text("DATE-TYPE")).scale
        sheet.fields[name] = field._replace(scale=said)
    times = read_times(sheet, options)
    if options.zone is None and not (options.scale or times.label.scale):
        _warn_of_local_time(sheet, cards, name)
    return times


def _reduced_column(sheet: Sheet, request: ExposureOptions) -> str | None:
    """Return the column of reduced dates that is meant, by --reduced or for want of another."""
    wanted = reduced.reduced_columns(sheet, request.reduced) if request.is_reduced else []
    every, plain = reduced.reduced_columns(sheet, None), time_columns(sheet)
    if filled := [name for name in wanted if not _is_empty(sheet.fields[name])]:
        return filled[0]
    if not (every and plain):
        return next(iter(every), None)
    if request.is_reduced:
        fault = (
            f"column {wanted[0]} is empty" if wanted else f"no column is named as {request.reduced}"
        )
        raise ValueError(
            f"{sheet.path}: {fault}. If {plain[0]} holds the observer's own times, drop --reduced; "
            "else name the column with --time-column."
        )
    return None


def _is_empty(field: Field) -> bool:
    if field.is_text:
        return not (without_missing(field.values) != "").any()
    return not field.is_time and not np.ma.masked_invalid(field.values).count()


def _with_scale(claims: list[reduced.Claim], field: Field, cards: Cards) -> list[reduced.Claim]:
    """Return the claims that a column is reduced, with the scale that the file gives it."""
    scale = field.scale or (field.values.scale if field.is_time else "")
    scale = scale or time_label(cards.text("TIMESYS")).scale
    reason = f", and the file gives the scale {scale.upper()}"
    return [
        own._replace(scale=scale, reason=own.reason + reason) if scale and not own.scale else own
        for own in claims
    ]


def _mark_as_reduced(sheet: Sheet, cards: Cards, name: str, request: ExposureOptions) -> None:
    """Make the output, too, say what a column is that only --reduced calls reduced."""
    sheet.meta["TREFPOS"] = "BARYCENTER" if "bjd" in str(request.reduced) else "HELIOCENTER"
    if others := reduced.reduced_columns(sheet, None):
        cards.warn(
            "beside",
            f"column {name} is taken as {request.reduced}, though there is a column {others[0]}. "
            "If it holds the observer's own times, that is up to 500 s out: drop --reduced.",
        )


def _warn_of_local_time(sheet: Sheet, cards: Cards, name: str) -> None:
    for line in comment_lines(sheet.meta):
        if zone_of(line) or re.search(r"(?i)\blocal times?\b|\btimes are local", line):
            cards.warn(
                "local",
                f"column {name} is taken as UTC, but a comment says {line[:60]!r}. If it is local, "
                "give --utc-offset; else --scale utc.",
            )


def _own(sheet: Sheet, cards: Cards, request: ExposureOptions, seconds: float) -> Own:
    """Return a log's stars and sites: from its columns, or else from its keywords."""
    given = request.source is not None
    keywords = Cards.of_table(sheet.path, sheet.meta) if given else cards  # to remark on nothing
    try:
        stars = columns.column_stars(sheet, keywords, request.ra_unit, "epoch" in request.motion)
    except ValueError:
        if not given:
            raise
        stars = None
    moves = request.source is not None and "s" in request.source.data.differentials
    used = stars is not None and not given
    columns.warn_of_unused_motion(sheet, cards, used, moves or "pmra" in request.motion)
    try:
        sites = Sites(found) if (found := columns.column_sites(sheet)) else own_sites(cards)
    except ValueError as error:
        sites = Sites([], str(error))
    return Own(stars or read_stars(keywords, seconds, request.ra_unit), sites)


def _checked(
    sheet: Sheet,
    exposures: Exposures,
    seconds: Array,
    own: Own,
    cards: Cards,
    request: ExposureOptions,
) -> tuple[CatalogueStar, HeaderSite]:
    """Return a log's stars and sites, as some of its rows settle them."""
    stars, sites, empty = own.stars.stars, own.sites.sites, exposures.empty
    if stars and request.source is None:
        empty = empty | np.isnan(stars[0].ra + stars[0].dec)
    if sites and request.site is None:
        empty = empty | np.isnan(sites[0].xyz).any(0)
    if empty.all():
        where = sheet.where(0)
        raise ValueError(f"{where}: this and every other row has an empty cell that is needed.")
    rows = np.flatnonzero(~empty)
    rows = rows[:: rows.size // _ROWS_CHECKED + 1]
    evidence = columns.column_evidence(sheet, rows)
    scene = Scene(
        seconds[rows], exposures.seconds[rows], evidence, lambda i: f" in row {rows[i] + 1}"
    )
    star, site, _ = star_and_site(cards, _some_rows(own, rows), scene, request)
    if request.source is None:
        star = with_users_motion(
            cards, next(own for own in stars if own.unit == star.unit), request
        )
    return star, sites[0] if site.xyz.ndim > 1 else site


def _some_rows(own: Own, rows: Array) -> Own:
    stars = [
        star.with_numbers(part[rows] if np.ndim(part) else part for part in star.numbers)
        for star in own.stars.stars
    ]
    sites = [
        site._replace(xyz=site.xyz[:, rows]) if site.xyz.ndim > 1 else site
        for site in own.sites.sites
    ]
    return Own(own.stars._replace(stars=stars), own.sites._replace(sites=sites))
