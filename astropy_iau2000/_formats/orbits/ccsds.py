"""The two notations of the CCSDS's orbit messages: KVN (``KEYWORD = value`` lines) and XML."""

import re
from collections.abc import Iterator
from xml.parsers import expat

from ..progress import progress_bar
from .parsing import Line

Keywords = dict[str, Line]  # each keyword's value, with the line on which it stands

_KEYWORD = re.compile(r"[A-Za-z][A-Za-z0-9_]*")
_XML_CHUNK = 2**20  # characters
_MAX_XML_NESTING = 100  # the messages have 7 levels


def is_xml(text: str) -> bool:
    """Tell the XML form from KVN."""
    return text[:1000].lstrip().startswith("<")


def begins_message(start: str, kind: str) -> bool:
    """Tell whether a text begins as a message of some kind, such as "OEM", does."""
    if is_xml(start):
        return re.search(rf"<(\w+:)?{kind}[\s>]", start, re.IGNORECASE) is not None
    return re.search(rf"(?mi)^[ \t]*CCSDS_{kind}_VERS[ \t]*=", start) is not None


def is_comment(line: Line) -> bool:
    """Tell whether a line of KVN is a comment."""
    return line.text.lstrip().startswith("COMMENT")


def assignment(line: Line) -> tuple[str, str]:
    """Return the keyword, in capitals, and the value of a line of KVN."""
    keyword, equals, value = line.text.partition("=")
    if not (equals and _KEYWORD.fullmatch(keyword := keyword.strip())):
        raise line.error("is not KEYWORD = value, which is expected here")
    return keyword.upper(), value.strip()


def add_keyword(keywords: Keywords, keyword: str, value: Line) -> None:
    """Add a keyword, and refuse one that contradicts an earlier one. An empty value is none."""
    if keyword == "COMMENT" or not value.text:
        return
    if keywords.setdefault(keyword, value).text != value.text:
        raise value.error(f"is a second value for {keyword}")


def required(keywords: Keywords, keyword: str, start: Line) -> Line:
    """Return a keyword's value; ``start`` is where its block begins."""
    if keyword not in keywords:
        raise missing_keyword(keyword, start)
    return keywords[keyword]


def missing_keyword(keyword: str, start: Line) -> ValueError:
    """Return the error for a block that lacks a keyword."""
    return ValueError(f"{start.place}: the block that begins here has no {keyword}. Add it.")


def xml_elements(text: str, path: str, kind: str) -> Iterator[tuple[str, Line, str]]:
    """Yield each XML element of the messages of a kind: its name in capitals, text and units.

    Elements come in the order in which they end, so a container follows its contents. A combined
    file (an NDM) may hold messages of other kinds too, whose elements are passed over.
    """
    ended: list[tuple[str, Line, str]] = []
    # For each open element: its name, line and units, and whether it is in a wanted message.
    opened: list[tuple[str, int, str, bool]] = []
    pieces: list[str] = []  # of the current element's text
    parser = expat.ParserCreate()
    first_character = len(text) - len(text.lstrip())  # expat refuses blank lines at the start
    blank_lines = text.count("\n", 0, first_character)

    def start_element(tag: str, attributes: dict[str, str]) -> None:
        if len(opened) == _MAX_XML_NESTING:
            raise ValueError(
                f"{path} has XML that is nested more than {_MAX_XML_NESTING} levels deep, which "
                "is the limit. Give the file as its source publishes it."
            )
        name = tag.rpartition(":")[2].upper()
        wanted = name == kind or bool(opened and opened[-1][3])
        number = parser.CurrentLineNumber + blank_lines
        opened.append((name, number, attributes.get("units", ""), wanted))
        pieces.clear()

    def end_element(_: str) -> None:
        name, number, units, wanted = opened.pop()
        if wanted:
            ended.append((name, Line(path, number, "".join(pieces).strip()), units))
        pieces.clear()

    def refuse_doctype(*_: object) -> None:
        raise ValueError(f"{path} declares a DOCTYPE, which no orbit message has. Remove it.")

    parser.StartElementHandler, parser.EndElementHandler = start_element, end_element
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = pieces.append, refuse_doctype
    chunks = range(first_character, len(text), _XML_CHUNK)
    with progress_bar(len(chunks), "Reading", "MiB") as bar:
        for first in chunks:
            try:
                parser.Parse(text[first : first + _XML_CHUNK], first == chunks[-1])
            except expat.ExpatError as error:
                raise ValueError(
                    f"{path}, line {error.lineno + blank_lines}: the XML is damaged or cut short "
                    f"({expat.ErrorString(error.code)}). Fetch it again."
                ) from None
            yield from ended
            ended.clear()
            bar.update()
