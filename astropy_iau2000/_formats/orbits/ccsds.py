"""What the CCSDS's orbit messages share: keywords and values, in KVN or in XML."""

import re
from collections.abc import Iterator
from xml.parsers import expat

from .parsing import Line

Keywords = dict[str, Line]

_ASSIGNMENT = re.compile(r"\s*([A-Za-z][A-Za-z0-9_]*)\s*=\s*(.*?)\s*")


def is_xml(text: str) -> bool:
    """Tell the XML form from KVN."""
    return text[:1000].lstrip().startswith("<")


def announces(start: str, kind: str) -> bool:
    """Tell whether a text begins as a message of some kind, such as "OEM", does."""
    if is_xml(start):
        return re.search(rf"<(\w+:)?{kind}[\s>]", start, re.IGNORECASE) is not None
    return re.search(rf"(?mi)^[ \t]*CCSDS_{kind}_VERS[ \t]*=", start) is not None


def is_comment(line: Line) -> bool:
    """Tell whether a line of KVN is a comment."""
    return line.text.lstrip().startswith("COMMENT")


def assignment(line: Line) -> tuple[str, Line]:
    """Return the keyword and the value of a line of KVN."""
    if not (match := _ASSIGNMENT.fullmatch(line.text)):
        raise line.error("is not KEYWORD = value, which is expected here")
    return match[1].upper(), line.with_text(match[2])


def keep(keywords: Keywords, key: str, value: Line) -> None:
    """Add a keyword, unless it contradicts an earlier one."""
    if key != "COMMENT" and keywords.setdefault(key, value).text != value.text:
        raise value.error(f"is a second value for {key}")


def required(keywords: Keywords, key: str, start: Line) -> Line:
    """Return a keyword's value; ``start`` is where its block begins."""
    if key not in keywords or not keywords[key].text:
        raise ValueError(f"{start.place}: the block that begins here has no {key}. Add it.")
    return keywords[key]


def elements(text: str, path: str, kind: str) -> Iterator[tuple[str, Line, str]]:
    """Yield each element of the messages of a kind: its name in capitals, its text, its units.

    An NDM may hold messages of other kinds too, whose elements have the same names.
    """
    ended: list[tuple[str, Line, str]] = []
    opened: list[tuple[int, str, bool]] = []
    pieces: list[str] = []
    parser = expat.ParserCreate()
    blank = len(text) - len(text.lstrip())
    skipped = text.count("\n", 0, blank)

    def start(name: str, attributes: dict[str, str]) -> None:
        within = bool(opened and opened[-1][2]) or name.rpartition(":")[2].upper() == kind
        opened.append((parser.CurrentLineNumber + skipped, attributes.get("units", ""), within))
        pieces.clear()

    def end(name: str) -> None:
        number, units, within = opened.pop()
        if within:
            line = Line(path, number, "".join(pieces).strip())
            ended.append((name.rpartition(":")[2].upper(), line, units))
        pieces.clear()

    def refuse(*_: object) -> None:
        raise ValueError(f"{path} declares a DOCTYPE, which no orbit message has. Remove it.")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = pieces.append, refuse
    for first in range(blank, len(text), 2**20):
        try:
            parser.Parse(text[first : first + 2**20], first + 2**20 >= len(text))
        except expat.ExpatError as error:
            raise ValueError(
                f"{path}, line {error.lineno + skipped}: the XML is damaged or cut short "
                f"({expat.ErrorString(error.code)}). Fetch it again."
            ) from None
        yield from ended
        ended.clear()
