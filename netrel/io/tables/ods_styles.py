"""The styles of an ods workbook, with its number formats as the codes that xlsx has."""

from netrel.io.xml import Attributes

OFFICE, TABLE, TEXT, STYLE, NUMBER = (
    f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
# Each kind of format, with the code that it starts from.
_KINDS = {
    "number-style": "",
    "currency-style": "",
    "text-style": "",
    "boolean-style": "",
    "percentage-style": "%",
    "date-style": "yyyy",
    "time-style": "h",
}


class Styles:
    """It is fed the tags that stand outside the sheets."""

    def __init__(self) -> None:
        self.hidden_tables: set[str] = set()
        self._cell_styles: dict[str, Attributes] = {}
        self._codes: dict[str, str] = {}
        # A format in sections refers to its first, which is that of positive numbers.
        self._first_sections: dict[str, str] = {}
        self._style = ""
        self._format: str | None = None
        self._known: dict[str, str] = {}

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "style":
            self._style = attributes.get(STYLE + "name", "")
            if attributes.get(STYLE + "family") == "table-cell":
                self._cell_styles[self._style] = attributes
        elif tag == "table-properties" and attributes.get(TABLE + "display") == "false":
            self.hidden_tables.add(self._style)
        elif tag in _KINDS:
            self._format = attributes.get(STYLE + "name", "")
            is_duration = attributes.get(NUMBER + "truncate-on-overflow") == "false"
            self._codes[self._format] = "[h]" if is_duration else _KINDS[tag]
        elif self._format is not None and tag in ("number", "scientific-number", "fraction"):
            self._codes[self._format] += "0"
        elif self._format is not None and tag == "map":
            self._first_sections.setdefault(self._format, attributes[STYLE + "apply-style-name"])

    def end(self, tag: str, text: str) -> None:
        if tag in _KINDS:
            self._format = None
        elif self._format is not None and tag == "text":
            self._codes[self._format] += '"' + text.replace('"', "") + '"'

    def code(self, style: str) -> str:
        """That of a cell's style, or of the nearest parent with one. Empty if there is none."""
        if style not in self._known:
            self._known[style] = self._inherited_code(style)
        return self._known[style]

    def _inherited_code(self, style: str) -> str:
        seen = set()
        while style in self._cell_styles and style not in seen:
            seen.add(style)
            attributes = self._cell_styles[style]
            if name := attributes.get(STYLE + "data-style-name"):
                return self._codes.get(self._first_sections.get(name, name), "")
            style = attributes.get(STYLE + "parent-style-name", "")
        return ""
