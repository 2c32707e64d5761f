"""The ``iau2000`` command: a thin layer over the library."""
