"""The exposures of some files, each of which is a log or has one exposure's header."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation, SkyCoord

from ..._formats.headers.cards import Cards, Remark
from ..._formats.headers.files import read_cards
from ..._formats.headers.places import Site
from ..._formats.headers.stars import Readings, Star, read_stars
from ..._formats.tables.labels import time_label, words_of
from ..._formats.tables.progress import progress
from ..._formats.tables.reading import read_sheet
from ..._formats.tables.sheet import Field, Sheet, check_size, listed, text_array
from ..._formats.tables.times import TimeOptions, Times, chosen_columns, read_times, time_columns
from ..._kernels.constants import DAY, J2000
from ..._kernels.numerics.vectors import Array
from . import columns, from_headers, reduced
from .middles import ASTROIMAGEJ, Exposures, read_exposures
from .places import Own, as_skycoord, named_sites, own_sites, star_and_site, with_users_motion
from .request import Remarks, Request
from .sky import Scene

_ROWS_CHECKED = 5000  # against the sky; what is sought is common to a log's rows
_OBJECT_COLUMNS = "object", "target", "star", "starname", "objectname", "targetname", "objname"
_ANYWHERE = np.array([[6378137.0], [0.0], [0.0]])  # stands in for a row's missing site


class Log(NamedTuple):
    """A table of exposures. A star or a site is one for all rows, or one for each."""

    sheet: Sheet
    times: Times
    exposures: Exposures
    star: Star
    site: Site

    @property
    def empty(self) -> Array:
        """Which rows lack something."""
        unknown = np.isnan(self.star.ra + self.star.dec) | np.isnan(self.site.xyz).any(0)
        return np.asarray(self.exposures.empty | unknown)

    def source(self, request: Request) -> SkyCoord:
        """Return the stars, with a stand-in where a row has none."""
        if request.source is not None:
            return request.source
        star = self.star._replace(ra=np.nan_to_num(self.star.ra), dec=np.nan_to_num(self.star.dec))
        return as_skycoord(Star(*_once(np.array(np.broadcast_arrays(*star[:7])))))

    def location(self, request: Request) -> EarthLocation:
        """Return the sites, with a stand-in where a row has none."""
        if request.site is not None:
            return request.site
        xyz = np.reshape(self.site.xyz, (3, -1))
        return EarthLocation.from_geocentric(
            *_once(np.where(np.isnan(xyz).any(0), _ANYWHERE, xyz)), u.m
        )


def read_logs(paths: Sequence[str], request: Request, remarks: Remarks) -> Iterator[Log]:
    """Yield the tables in the order of the files; headers that follow each other make one."""
    count, objects = 0, {}
    for log in _logs(paths, request, remarks):
        check_size("The input", count := count + len(log.sheet))
        if request.source is not None or np.ndim(log.star.ra) == 0:
            objects = _objects(log.sheet, objects if request.source is not None else {})
            if len(objects) > 1:
                text = (
                    f"there are several objects ({listed(sorted(objects.values()))}), and all are "
                    f"corrected for the one at {log.star.origin}. Another star's rows are minutes "
                    "and km/s out."
                )
                remarks.add(log.sheet.path, [Remark("objects", text, len(objects))])
        yield log


def _logs(paths: Sequence[str], request: Request, remarks: Remarks) -> Iterator[Log]:
    rows = zip(paths, _rows(paths, request, remarks), strict=True)
    for are_logs, run in itertools.groupby(rows, lambda item: item[1] is None):
        if are_logs:
            yield from (_table(path, request, remarks, len(paths) > 1) for path, _ in run)
        else:
            runs = from_headers.runs_of([row for _, row in run if row])
            yield from (_of_headers(each, request) for each in runs)


def _rows(
    paths: Sequence[str], request: Request, remarks: Remarks
) -> list[from_headers.Row | None]:
    rows = []
    with progress(len(paths), "Reading", "files") as bar:
        for path in paths:
            cards = read_cards(path, request.times.column)
            rows.append(cards and from_headers.read_row(cards, _with_scale(request)))
            remarks.add(path, cards.remarks if cards else [])
            bar.update()
    return rows


def _with_scale(request: Request) -> Request:
    """Return the request with the scale that --reduced implies."""
    scale = (request.reduced or "").partition("_")[2]
    if scale and request.times.scale not in (None, scale):
        raise ValueError(f"--reduced {request.reduced} gives the scale too. Drop --scale.")
    return request._replace(times=request.times._replace(scale=scale)) if scale else request


def _of_headers(rows: list[from_headers.Row], request: Request) -> Log:
    sheet, name = from_headers.sheet_of(rows, request)
    times = read_times(sheet, TimeOptions(name, order=request.times.order))
    star = Star(
        *np.array([row.star[:7] for row in rows]).T, _all_of(row.star.origin for row in rows)
    )
    site = Site(
        np.array([row.site.xyz for row in rows]).T, _all_of(row.site.origin for row in rows)
    )
    return Log(sheet, times, read_exposures(sheet, times, request), star, site)


def _table(path: str, request: Request, remarks: Remarks, with_name: bool) -> Log:
    sheet = read_sheet(path, request.reading)
    if with_name and "file" not in sheet.fields:
        sheet.fields = {"file": Field(text_array([path] * len(sheet)))} | sheet.fields
    cards = Cards.of_table(path, sheet.meta)
    times = _times(sheet, cards, request)
    exposures = read_exposures(sheet, times, request)
    if request.weighted:
        cards.warn("unweighted", "it has no flux-weighted middle, so the plain one is used.")
    seconds = (times.time.jd1 - J2000 + times.time.jd2) * DAY + exposures.to_middle
    own = _own(sheet, cards, request, float(np.median(seconds)))
    star, site = _checked(
        Log(sheet, times, exposures, *_first(own, request)), own, cards, request, seconds
    )
    remarks.add(path, cards.remarks)
    return Log(sheet, times, exposures, star, site)


def _times(sheet: Sheet, cards: Cards, request: Request) -> Times:
    """Return a log's times, having made sure of what they are."""
    options = _with_scale(request).times
    if not options.column:
        named = reduced.reduced_columns(sheet, request.reduced if request.is_reduced else None)
        if named and (request.is_reduced or not time_columns(sheet)):
            options = options._replace(column=named[0])
    name = chosen_columns(sheet, options)[0]
    claims = reduced.column_claims(sheet, cards, name)
    if request.reduced:
        cards.remarks = [own for own in cards.remarks if own.kind != "comment"]
    field = sheet.fields[name]
    scale = (
        field.values.scale
        if field.is_time
        else field.scale or time_label(cards.text("TIMESYS")).scale
    )
    claims = [own._replace(scale=own.scale or scale) for own in claims]
    reduced.check_origin(sheet.path, f"the times in {name}", claims, request)
    if request.is_reduced:
        if not (claims or options.column) and reduced.reduced_columns(sheet, None):
            raise ValueError(
                f"{sheet.path} has no column named as {request.reduced}. Name the one that is with "
                "--time-column."
            )
        if not claims:  # so that the output, too, says what the column is
            sheet.meta["TREFPOS"] = "BARYCENTER" if "bjd" in str(request.reduced) else "HELIOCENTER"
    elif not (options.scale or field.scale or field.is_time or time_label(name).scale):
        said = "utc" if name in ASTROIMAGEJ else time_label(cards.text("DATE-TYPE")).scale
        sheet.fields[name] = field._replace(scale=said)
    return read_times(sheet, options)


def _own(sheet: Sheet, cards: Cards, request: Request, seconds: float) -> Own:
    """Return a log's stars and sites: from its columns, or else from its keywords."""
    given = request.source is not None
    try:
        stars = columns.column_stars(sheet, request.ra_unit, "epoch" in request.motion)
    except ValueError:
        if not given:
            raise
        stars = None
    moves = "pmra" in request.motion or (given and "s" in request.source.data.differentials)  # type: ignore[union-attr]
    columns.warn_of_unused_motion(sheet, cards, stars is not None and not given, moves)
    keywords = Cards.of_table(sheet.path, sheet.meta) if given else cards
    try:
        sites = columns.column_sites(sheet) or own_sites(cards)
    except ValueError as error:
        sites = str(error)
    return Own(stars or read_stars(keywords, seconds, request.ra_unit), sites)


def _first(own: Own, request: Request) -> tuple[Star, Site]:
    """Return the likeliest of the log's own stars and sites that are needed, for their gaps."""
    needs_star = request.source is None and not isinstance(own.stars, str)
    needs_site = request.site is None and not isinstance(own.sites, str)
    star = own.stars.stars[0] if needs_star else Star(0.0, 0.0)  # type: ignore[union-attr]
    return star, own.sites[0] if needs_site else Site(np.zeros(3), "")  # type: ignore[return-value]


def _checked(
    log: Log, own: Own, cards: Cards, request: Request, seconds: Array
) -> tuple[Star, Site]:
    """Return a log's stars and sites, as some of its rows settle them."""
    rows = np.flatnonzero(~log.empty)
    if not rows.size:
        raise ValueError(
            f"{log.sheet.where(0)}: this and every other row has an empty cell that is needed."
        )
    rows = rows[:: -(-rows.size // _ROWS_CHECKED)]
    stars = [] if isinstance(own.stars, str) else own.stars.stars
    sites = [] if isinstance(own.sites, str) else own.sites
    some_stars = [Star(*(_some(part, rows) for part in star[:7]), *star[7:]) for star in stars]
    some_sites = [
        site._replace(xyz=site.xyz[:, rows]) if site.xyz.ndim > 1 else site for site in sites
    ]
    sample = Own(
        Readings(some_stars, own.stars.stated) if stars else own.stars, some_sites or own.sites
    )  # type: ignore[union-attr]
    located = bool(sites) and not sites[0].key
    scene = Scene(
        seconds[rows],
        log.exposures.seconds[rows] + 1000 * request.is_reduced,
        columns.column_evidence(log.sheet, rows),
        named_sites(cards) if located != (request.site is not None) else [],
        lambda index: f" in row {rows[index] + 1}",
    )
    guess = star_and_site(cards, sample, scene, request)
    if request.source is None:
        whole = next(star for star in stars if star.unit == guess.star.unit)
        guess = guess._replace(star=with_users_motion(cards, whole, request))
    if request.site is None and sites and sites[0].xyz.ndim > 1:
        guess = guess._replace(site=sites[0])
    return guess.star, guess.site


def _some(part: Any, rows: Array) -> Any:
    return part[rows] if np.ndim(part) else part


def _once(parts: Array) -> Array:
    """Return a single column for columns that are all alike, since one star is much quicker."""
    parts = parts.reshape(len(parts), -1)
    alike = ((parts == parts[:, :1]) | (np.isnan(parts) & np.isnan(parts[:, :1]))).all()
    return parts[:, 0] if alike else parts


def _all_of(origins: Iterator[str]) -> str:
    return "; ".join(filter(None, dict.fromkeys(origins)))


def _objects(sheet: Sheet, known: dict[str, str]) -> dict[str, str]:
    """Return the names of a table's objects, under their letters, with those that are known."""
    found = dict(known)
    for name, field in sheet.fields.items():
        aavso = name == "NAME" and "MERR" in sheet.fields
        if ("".join(words_of(name)) in _OBJECT_COLUMNS or aavso) and field.is_text:
            for own in dict.fromkeys(filter(None, field.values.tolist())):
                found.setdefault("".join(own.lower().split()), own)
    return found
