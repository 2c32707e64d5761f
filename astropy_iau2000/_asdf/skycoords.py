"""The package's subclasses of SkyCoord, which ASDF files hold as a plain SkyCoord."""

from typing import Any

from asdf.extension import Converter
from astropy.coordinates import SkyCoord
from astropy.time import Time

from .._bridge.offsets import OFFSETS, users_offset
from ..frames._base import SKYCOORD_SUBCLASSES
from ..frames._skycoord import RelativisticSkyCoord, as_plain_skycoord, with_frame
from ..frames._storage import stored_in_full


def _has_standard_tag(time: Time | None) -> bool:
    """Tell whether a time can be stored in full under ASDF's own tag, as a table's must be."""
    if time is None or time.masked or time.scale == "local":
        return False
    return all(users_offset(time, name) is None for name in OFFSETS)


class SkyCoordConverter(Converter):
    """Passes the coordinate on to asdf-astropy's converter, which takes no subclass."""

    tags = ()
    types = tuple(SKYCOORD_SUBCLASSES.values())

    def select_tag(self, obj: Any, tags: list[str], ctx: Any) -> None:
        """Leave the tag to asdf-astropy."""

    def to_yaml_tree(self, obj: SkyCoord, tag: str, ctx: Any) -> SkyCoord:
        """Return a plain SkyCoord. A RelativisticSkyCoord's ``obstime`` keeps all its digits."""
        plain, time = as_plain_skycoord(obj), obj.obstime
        if not isinstance(obj, RelativisticSkyCoord) or not _has_standard_tag(time):
            return plain
        if "obstime" not in plain.frame.frame_attributes:
            plain.obstime = stored_in_full(time)
            return plain
        result = with_frame(SkyCoord, plain, plain.frame.replicate(obstime=stored_in_full(time)))
        result.info = plain.info
        return result

    def from_yaml_tree(self, node: Any, tag: str, ctx: Any) -> Any:
        """Refuse, since no tag leads here."""
        raise NotImplementedError
