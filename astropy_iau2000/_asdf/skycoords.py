"""The package's subclasses of SkyCoord, which ASDF files hold as a plain SkyCoord."""

from typing import Any

from asdf.extension import Converter
from astropy.coordinates import SkyCoord

from ..frames._base import SKYCOORD_SUBCLASSES
from ..frames._skycoord import as_plain_skycoord


class SkyCoordConverter(Converter):
    """Passes the coordinate on to asdf-astropy's converter, which takes no subclass."""

    tags = ()
    types = tuple(SKYCOORD_SUBCLASSES.values())

    def select_tag(self, obj: Any, tags: list[str], ctx: Any) -> None:
        """Leave the tag to asdf-astropy."""

    def to_yaml_tree(self, obj: SkyCoord, tag: str, ctx: Any) -> SkyCoord:
        """Return the plain SkyCoord."""
        return as_plain_skycoord(obj)

    def from_yaml_tree(self, node: Any, tag: str, ctx: Any) -> Any:
        """Refuse, since no tag leads here."""
        raise NotImplementedError
