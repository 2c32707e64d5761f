"""Parsing of JSON, with a limit on its nesting and errors that name the file."""

import json
import re
from typing import Any

import numpy as np

MAX_NESTING = 32  # catalogues of element sets have 2 levels, and so do Horizons' answers

_NEITHER_BRACKET_NOR_QUOTE = bytes(set(range(256)) - set(b'[]{}"'))


def is_json(text: str) -> bool:
    """Tell whether a text begins as JSON does."""
    return text[:1000].lstrip().startswith(("[", "{"))


def parse_json(text: str, path: str) -> Any:
    """Return the content, with each number as the string that the file has."""
    if _nesting(text) > MAX_NESTING:
        raise ValueError(
            f"{path} has JSON that is nested more than {MAX_NESTING} levels deep, which is the "
            "limit. Give the file as its source publishes it."
        )
    try:
        return json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise ValueError(
            f"{path}, line {error.lineno}: the JSON is damaged or cut short. Fetch it again."
        ) from None


def _nesting(text: str) -> int:
    """Return the greatest depth of the brackets that are outside strings."""
    unescaped = text.encode("ascii", "ignore").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = unescaped.translate(None, _NEITHER_BRACKET_NOR_QUOTE).replace(b'""', b"")
    brackets = np.frombuffer(re.sub(rb'"[^"]*"?', b"", marks), np.uint8)
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    steps = np.where(opens, np.int8(1), np.int8(-1))
    return int(steps.cumsum(dtype=np.int32).max(initial=0))
