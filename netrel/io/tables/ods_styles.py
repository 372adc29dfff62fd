"""The styles of an ods workbook, with its number formats as the codes that xlsx has."""

import math
import re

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
    "date-style": "d",
    "time-style": "h",
}
_PARTS = {"scientific-number": "0", "fraction": "0", "year": "y", "hours": "h"}
_CONDITION = re.compile(r"(?:\w+:)?value\(\) *([<>!=]+) *([-+\d.eE]+)")
_POSITIVE = ("[>0]", "[>=0]")


class Styles:
    """It is fed the tags that stand outside the sheets."""

    def __init__(self) -> None:
        self.hidden_tables: set[str] = set()
        self._cell_styles: dict[str, Attributes] = {}
        self._codes: dict[str, str] = {}
        # A format in sections is itself the last, and names the others with their conditions.
        self._sections: dict[str, list[tuple[str, str]]] = {}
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
        elif self._format is not None:
            self._add_part(self._format, tag, attributes)

    def _add_part(self, name: str, tag: str, attributes: Attributes) -> None:
        if tag == "number":
            divisor = max(1.0, float(attributes.get(NUMBER + "display-factor", 1)))
            self._codes[name] += "0" + "," * round(math.log(divisor, 1000))
        elif tag in _PARTS:
            self._codes[name] += _PARTS[tag]
        elif tag == "map" and (test := _CONDITION.match(attributes.get(STYLE + "condition", ""))):
            condition = f"[{test[1].replace('!=', '<>')}{test[2]}]"
            section = condition, attributes[STYLE + "apply-style-name"]
            self._sections.setdefault(name, []).append(section)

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
                return self._whole_code(name)
            style = attributes.get(STYLE + "parent-style-name", "")
        return ""

    def _whole_code(self, name: str) -> str:
        sections = [*self._sections.get(name, ()), ("", name)]
        if sections[0][0] in _POSITIVE:  # the others only mark a sign or a zero
            return self._codes.get(sections[0][1], "")
        return ";".join(condition + self._codes.get(each, "") for condition, each in sections)
