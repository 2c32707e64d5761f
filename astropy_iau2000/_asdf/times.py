"""Storing times in ASDF with all their digits.

asdf-astropy writes a Time only to the precision with which it prints. The schemas of ASDF's tables
and of Astropy's frames allow only the standard tag for a time, so that tag is used wherever it
loses nothing, with Julian dates as text, which asdf-astropy reads exactly. A mask, TCL, or an
offset that the user has set needs this package's own tag.
"""

import decimal
from typing import Any

import numpy as np
from asdf.extension import Converter
from asdf.tagged import TaggedDict
from astropy.time import Time

from .._bridge.offsets import OFFSETS
from .._time.relativistic import RelativisticTime
from ..frames._storage import FullTime, time_from_record, time_record

_EXACT = decimal.Context(prec=decimal.MAX_PREC)


class TimeConverter(Converter):
    """Converts the time of one of this package's frames, or a RelativisticTime.

    Either is read back as a Time.
    """

    tags = ("asdf://astropy_iau2000/tags/time-*",)
    types = (FullTime, RelativisticTime)

    def select_tag(self, obj: Time, tags: list[str], ctx: Any) -> str | None:
        """Return this package's tag for a time that the standard tag cannot hold, and else None."""
        needs_package_tag = obj.scale == "local" or time_record(obj).keys() & {"mask", *OFFSETS}
        return tags[0] if needs_package_tag else None

    def to_yaml_tree(self, obj: Time, tag: str | None, ctx: Any) -> Any:
        """Return a node of this package's schema ``time`` or, if ``tag`` is None, of ASDF's."""
        record = time_record(obj)
        if tag is None:
            standard = ctx.extension_manager.get_converter_for_type(Time).select_tag(obj, ctx)
            return TaggedDict(_standard_node(record), standard)
        return {
            name: value.item() if type(value) is np.ndarray and not value.ndim else value
            for name, value in record.items()
        }

    def from_yaml_tree(self, node: dict[str, Any], tag: str, ctx: Any) -> Time:
        """Return the time."""
        return time_from_record(FullTime, node)


def _standard_node(record: dict[str, Any]) -> dict[str, Any]:
    """Return a `time_record` as a node of ASDF's standard schema for times."""
    days, fractions = (record[name].ravel().tolist() for name in ("jd1", "jd2"))
    texts = np.array(list(map(_sum_as_text, days, fractions)), "S").reshape(record["jd1"].shape)
    node = {
        "value": texts if texts.size else record["jd1"],  # Time cannot parse an empty text array
        "format": "jd",
        "base_format": record["format"],
        "scale": record["scale"],
    }
    if "location" in record:
        node["location"] = dict(zip("xyz", record["location"].geocentric, strict=True))
    return node


def _sum_as_text(day: float, fraction: float) -> str:
    """Return a whole day plus the shortest decimal that is read back as the same fraction."""
    return f"{_EXACT.add(decimal.Decimal(day), decimal.Decimal(repr(fraction))):f}"
