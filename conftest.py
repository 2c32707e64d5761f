"""Settings shared by the tests and the doctests."""

from astropy.utils import iers
from hypothesis import HealthCheck, settings

collect_ignore_glob = ["docs/*.py", "docs/_build", "docs/api", "docs/_templates"]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# Astropy, which some tests use as a peer, must make do with the tables that it was installed with.
iers.conf.auto_download = False
iers.conf.auto_max_age = None
