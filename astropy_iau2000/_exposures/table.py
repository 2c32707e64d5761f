"""Joining observing logs into the QTable that `read_exposures` returns."""

import erfa
import numpy as np
from astropy import units as u
from astropy.coordinates import EarthLocation
from astropy.table import QTable
from astropy.time import Time
from astropy.utils.masked import Masked

from .._formats.headers.catalogue_star import CatalogueStar
from .._kernels.numerics.vectors import Array
from .._messages.warnings import InputFileWarning, warn
from .._time.relativistic import RelativisticTime
from .log import ObservingLog
from .middles import later, warn_of_unknown_utc
from .options import ExposureOptions
from .star_and_site import as_skycoord


def as_table(logs: list[ObservingLog], options: ExposureOptions) -> QTable:
    """Return the table that `read_exposures` describes."""
    empty = np.concatenate([log.empty for log in logs])
    _warn_of_empty_rows(logs)
    jd1, jd2 = np.concatenate([_middles(log) for log in logs], axis=1)
    middle = Time(Masked(jd1, empty) if empty.any() else jd1, jd2, format="jd", scale="utc")
    middle.format = "isot"
    if options.source is None:
        parts = np.concatenate([_each_row(log, log.star.numbers) for log in logs], axis=1)
        source = as_skycoord(CatalogueStar(*parts))
    else:
        source = np.broadcast_to(options.source, empty.shape, subok=True).copy()
    given = None if options.site is None else options.site.geocentric
    sites = [_each_row(log, given or tuple(log.site.xyz)) for log in logs]
    xyz = np.concatenate(sites, axis=1) * u.m
    if (unknown := np.isnan(xyz).any(0)).any():
        xyz = Masked(np.where(unknown, np.nan, xyz), np.broadcast_to(unknown, xyz.shape).copy())
    lengths = [np.where(log.exposures.empty, np.nan, log.exposures.lengths) for log in logs]
    return QTable(
        {
            "file": _text(logs, "file", [log.sheet.path for log in logs]),
            "object": _text(logs, "object", [""] * len(logs)),
            "middle": middle,
            "length": np.concatenate(lengths) * u.s,
            "source": source,
            "site": EarthLocation.from_geocentric(*xyz),
            "time_from": _text(logs, "time_from", [log.exposures.description for log in logs]),
            "source_from": _text(logs, "source_from", _origins(logs, options.source, "source")),
            "site_from": _text(logs, "site_from", _origins(logs, options.site, "site")),
        }
    )


def _warn_of_empty_rows(logs: list[ObservingLog]) -> None:
    """Warn of the rows whose middle is masked, but not of calibration frames, which have a note."""
    # A calibration frame's row has no time, whereas any other header's has.
    masks = [log.empty & ~log.times.empty if log.sheet.files else log.empty for log in logs]
    for log, mask in zip(logs, masks, strict=True):
        if mask.any():
            count, total = sum(map(np.count_nonzero, masks)), sum(map(len, masks))
            warn(
                f"{count:,} of {total:,} rows {'has' if count == 1 else 'have'} an empty cell; "
                "such rows stay, with their middle masked. The first is "
                f"{log.sheet.where(int(mask.argmax()))}.",
                InputFileWarning,
            )
            return


def _middles(log: ObservingLog) -> Array:
    """Return the middles as two-part Julian dates in UTC."""
    middle = later(log.times.time, log.exposures.to_middle)
    if middle.scale in ("utc", "ut1"):
        utc = RelativisticTime(middle).utc
        return np.array([utc.jd1, utc.jd2])
    tai = RelativisticTime(middle).tai
    jd1, jd2, status = erfa.ufunc.taiutc(tai.jd1, tai.jd2)  # which issues no warning of ERFA's
    warn_of_unknown_utc(status)
    return np.array([jd1, jd2])


def _each_row(log: ObservingLog, parts: tuple[Array, ...]) -> Array:
    """Return numbers that may be one for the whole log with a value for each row."""
    unitless = (part.to_value(u.m) if isinstance(part, u.Quantity) else part for part in parts)
    return np.array([np.broadcast_to(part, len(log.sheet)) for part in unitless], float)


def _origins(logs: list[ObservingLog], given: object, name: str) -> list[str]:
    """Return where each log's "source" or "site" comes from: its cards, or the argument."""
    if given is not None:
        return [f"{name}="] * len(logs)
    return [(log.star if name == "source" else log.site).origin for log in logs]


def _text(logs: list[ObservingLog], name: str, defaults: list[str]) -> Array:
    """Return a column of text; ``defaults`` stand for it in each log that has none."""
    cells: list[str] = []
    for log, default in zip(logs, defaults, strict=True):
        field = log.sheet.fields.get(name)
        if field is not None and field.is_text and (log.sheet.files or name == "object"):
            cells += field.values.tolist()
        else:
            cells += [default] * len(log.sheet)
    # For a list, Astropy's Table would enter catch_warnings, which is not safe in threads.
    return np.array(cells, dtype=str)
