"""The commands of ``iau2000``, each in the module of its name."""
