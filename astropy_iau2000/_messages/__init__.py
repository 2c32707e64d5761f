"""What the package tells its user: warnings, and the spelling of options in messages."""
