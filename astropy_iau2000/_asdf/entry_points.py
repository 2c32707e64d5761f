"""What ASDF loads: the schemas, and an extension for each version of the manifest.

A published schema or manifest never changes. A change is a new file beside the old one, which
stays so that old files still open.
"""

from pathlib import Path

from asdf.extension import ManifestExtension
from asdf.resource import DirectoryResourceMapping

from .distances import MaskedDistanceConverter
from .frames import FrameConverter
from .skycoords import SkyCoordConverter
from .times import TimeConverter

_RESOURCES = Path(__file__).parent / "resources"
# The newest first: ASDF writes with the first that fits.
_MANIFESTS = ["astropy_iau2000-1.1.0", "astropy_iau2000-1.0.0"]


def resource_mappings() -> list[DirectoryResourceMapping]:
    """Return the schemas and manifests, by URI."""
    return [
        DirectoryResourceMapping(_RESOURCES / kind, f"asdf://astropy_iau2000/{kind}/")
        for kind in ("schemas", "manifests")
    ]


def extensions() -> list[ManifestExtension]:
    """Return the extensions that read and write this package's tags."""
    return [
        ManifestExtension.from_uri(
            f"asdf://astropy_iau2000/manifests/{name}",
            converters=[
                FrameConverter(),
                TimeConverter(),
                MaskedDistanceConverter(),
                SkyCoordConverter(),
            ],
        )
        for name in _MANIFESTS
    ]
