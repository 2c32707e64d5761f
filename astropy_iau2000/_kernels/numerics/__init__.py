"""Plain-array machinery that knows no physics."""
