"""The HTML of a placemark's description, in which ArcGIS and others keep its attributes."""

import html
import re

_TAG = re.compile(r"<(/?[A-Za-z][\w:]*|[!?])[^<>]*>")
_HIDDEN = ("script", "style", "title")
_HEADINGS = {"property", "value", "field", "field name", "field value", "attribute", "name"}
_INLINE = {"a", "b", "i", "u", "em", "strong", "font", "span", "sub", "sup"}


def read(description: str) -> tuple[list[tuple[str, str]], str]:
    """The names and values in its tables, and the rest of its text.

    >>> read("Laid <b>2019</b><table><tr><td>Owner</td><td>A &amp; B</td></tr></table>")
    ([('Owner', 'A & B')], 'Laid 2019')
    """
    tables, rest = _split(description)
    pairs: list[tuple[str, str]] = []
    for table in tables:
        rows = [[_plain(cell[1:]) for cell in row] for row in table if row]
        headed = bool(rows) and all(cell[0] == "th" for cell in next(filter(None, table)))
        if rows and len(rows[0]) == 2 and {cell.lower() for cell in rows[0]} <= _HEADINGS:
            del rows[0]
        elif len(rows) == 2 and len(rows[0]) == len(rows[1]) and (headed or len(rows[0]) > 2):
            rows = [list(pair) for pair in zip(*rows, strict=True)]  # the names run across
        for row in rows:
            if len(row) == 2 and row[0].rstrip(": "):
                pairs.append((row[0].rstrip(": "), row[1]))
            else:
                rest += [f" {html.escape(cell)} " for cell in row]
    return [pair for pair in pairs if pair[1] not in ("", "<Null>")], _plain(rest)


def _split(description: str) -> tuple[list[list[list[list[str]]]], list[str]]:
    """Tables of rows of cells, each its tag and then its texts; and the text outside them."""
    first, *parts = _TAG.split(description)
    tables: list[list[list[list[str]]]] = []
    open_tables: list[list[list[list[str]]]] = []
    rest = into = [first]
    for tag, text in zip(map(str.lower, parts[::2]), parts[1::2], strict=True):
        if tag == "table":
            tables.append([[]])
            open_tables.append(tables[-1])
        elif tag == "/table" and open_tables:
            open_tables.pop()
        elif tag == "tr" and open_tables:
            open_tables[-1].append([])
        if tag in ("td", "th") and open_tables:
            open_tables[-1][-1].append(into := [tag])
        elif tag in ("table", "/table", "tr", "/td", "/th"):
            into = rest
        if tag not in _HIDDEN:
            into.append(text if tag.lstrip("/") in _INLINE else f" {text}")
    return tables, rest


def _plain(texts: list[str]) -> str:
    return " ".join(html.unescape("".join(texts)).split())


def as_html(text: str) -> str:
    """Text that shows as it is where HTML is rendered. Most text needs no change for that.

    >>> as_html("AT&T"), as_html("<b>A</b>")
    ('AT&T', '&lt;b&gt;A&lt;/b&gt;')
    """
    if "<" not in text and html.unescape(text) == text and "$[" not in text:
        return text
    return html.escape(text, quote=False).replace("$[", "&#36;[")
