"""``python -m astropy_iau2000``: the same as ``iau2000``."""

import sys

if __name__ == "__main__":
    from ._cli.main import main

    sys.exit(main())
