"""Logs as one table of Astropy's objects."""

import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.table import QTable
from astropy.time import Time
from astropy.utils.masked import Masked

from .._formats.headers.stars import CatalogueStar
from .._kernels.numerics.vectors import Array
from .._time.relativistic import RelativisticTime
from .log import Log
from .middles import later
from .options import ExposureOptions
from .star_and_site import as_skycoord


def as_table(logs: list[Log], request: ExposureOptions) -> QTable:
    """Return the table that `read_exposures` describes."""
    empty = np.concatenate([log.empty for log in logs])
    jd1, jd2 = np.concatenate([_middles(log) for log in logs], axis=1)
    middle = Time(Masked(jd1, empty) if empty.any() else jd1, jd2, format="jd", scale="utc")
    middle.format = "isot"
    if request.source is None:
        parts = np.concatenate([_each_row(log, log.star.numbers) for log in logs], axis=1)
        parts[:2] = np.nan_to_num(parts[:2])
        source = as_skycoord(CatalogueStar(*parts))
    else:
        source = np.broadcast_to(request.source, empty.shape, subok=True).copy()
    sites = [_each_row(log, log.location(request).geocentric) for log in logs]
    return QTable(
        {
            "file": _text(logs, "file", [log.sheet.path for log in logs]),
            "object": _text(logs, "object", [""] * len(logs)),
            "middle": middle,
            "length": np.concatenate([log.exposures.seconds for log in logs]) * u.s,
            "source": source,
            "site": EarthLocation.from_geocentric(*np.concatenate(sites, axis=1), u.m),
            "time_from": _text(logs, "time_from", [log.exposures.reading for log in logs]),
            "source_from": _text(logs, "source_from", _origins(logs, request.source, "source")),
            "site_from": _text(logs, "site_from", _origins(logs, request.site, "site")),
        }
    )


def _middles(log: Log) -> Array:
    utc = RelativisticTime(later(log.times.time, log.exposures.to_middle)).utc
    return np.array([utc.jd1, utc.jd2])


def _each_row(log: Log, parts: tuple[Array, ...]) -> Array:
    plain = (own.to_value(u.m) if isinstance(own, u.Quantity) else own for own in parts)
    return np.array([np.broadcast_to(part, len(log.sheet)) for part in plain], float)


def _origins(logs: list[Log], given: object, name: str) -> list[str]:
    own = ((log.star if name == "source" else log.site).origin for log in logs)
    return [origin if given is None else f"{name}=" for origin in own]


def _text(logs: list[Log], name: str, others: list[str]) -> list[str]:
    """Return a column of text; ``others`` stand for it in each log that has none."""
    cells: list[str] = []
    for log, other in zip(logs, others, strict=True):
        field = log.sheet.fields.get(name)
        own = field is not None and field.is_text and (log.sheet.files or name == "object")
        cells += field.values.tolist() if field and own else [other] * len(log.sheet)
    return cells
