"""What the user says a column means, as in `--column "Cable km=length"`."""

from collections.abc import Collection, Mapping
from typing import Any

from netrel.attributes.quantities import unit_key
from netrel.attributes.values import Values
from netrel.attributes.vocabulary import ATTRIBUTES, LINK, NODE, TYPE, splits, squeezed, understand
from netrel.errors import InputError, argument, listing, suggestion

ENDS = ("source", "target")
IGNORE = "ignore"


class Columns:
    """Meanings by header or by number, and which of them some column has taken."""

    def __init__(
        self, meanings: Mapping[Any, str] | None = None, own: Collection[str] = ()
    ) -> None:
        """`own` are the only meanings, for a table that is not part of a network."""
        if not isinstance(meanings, Mapping | None):
            raise InputError("Give the columns as a mapping, as in {'near': 'source'}.")
        self._meanings = {str(h).strip(): _checked(m, own) for h, m in (meanings or {}).items()}
        self._headers = {squeezed(header) or header: header for header in self._meanings}
        self._unused = dict.fromkeys(self._meanings)
        self.by_number = True  # whether numbers are meant for the file that is now being read
        self._seen: dict[str, None] = {}
        self.written_as: dict[str, str] = {}
        self.ignored: dict[str, None] = {}

    def _entry(self, header: Any) -> str | None:
        if not self._meanings or header is None:
            return None
        text = str(header).strip()
        return text if text in self._meanings else self._headers.get(squeezed(text) or text)

    def meaning(self, header: Any) -> str | None:
        """That of a header that is not a mere number."""
        entry = self._entry(header)
        return None if entry is None or entry.isdecimal() else self._meanings[entry]

    @property
    def numbers_the_ends(self) -> bool:
        numbered = {m for header, m in self._meanings.items() if header.isdecimal()}
        return self.by_number and set(ENDS) <= numbered

    @property
    def has_numbers(self) -> bool:
        return any(header.isdecimal() for header in self._meanings)

    def take(self, header: Any, number: int | None = None) -> str | None:
        """The name under which this column is read, or None if the user said nothing of it."""
        self._seen[str(header)] = None
        if (
            entry := self._entry(header) or self._entry(number if self.by_number else None)
        ) is None:
            return None
        self._unused.pop(entry, None)
        meaning = _with_unit(self._meanings[entry], str(header))
        if meaning == IGNORE:
            self.ignored[str(header)] = None
        else:
            self.written_as[meaning] = str(header)
        return meaning

    def rename(self, rows: list[Values], settled: Collection[str] = ()) -> None:
        """For the attributes of a format that is not a table."""
        if not self._meanings:
            return
        for header in {header: None for row in rows for header in row if header not in settled}:
            if (meaning := self.take(header)) in ENDS:
                raise InputError(f"This format says itself where links end. Drop '{header}=...'.")
            for row in rows if meaning else ():
                if header in row:
                    value = row.pop(header)
                    if meaning and meaning != IGNORE and row.setdefault(meaning, value) != value:
                        raise InputError(f"{header!r} and {meaning!r} both exist. Ignore one.")

    def check_all_used(self, unfit: dict[str, InputError] | None = None) -> None:
        """If `unfit` is given, it takes the errors in place of their being raised."""
        for header in self._unused:
            error = InputError(f"There is no column {header!r}. {suggestion(header, self._seen)}")
            if unfit is None:
                raise error
            unfit[f"{argument('column')} {header}"] = error


def _checked(meaning: str, own: Collection[str]) -> str:
    meaning = str(meaning).strip()
    if own and meaning.casefold() not in (*own, IGNORE):
        raise InputError(f"A column cannot mean {meaning!r}. Write {listing((*own, IGNORE), 20)}.")
    if meaning.casefold() in (*ENDS, "id", IGNORE, *own):
        return meaning.casefold()
    for owner in (LINK, NODE, TYPE):
        if column := understand(meaning, owner):
            if column.fault:
                raise InputError(column.fault)
            return meaning
    raise InputError(
        f"A column cannot mean {meaning!r}. Write {listing((*ENDS, 'id', IGNORE))}, or an "
        f"attribute with its unit, as in 'length, miles'. {suggestion(meaning, ATTRIBUTES)}"
    )


def _with_unit(meaning: str, header: str) -> str:
    """The unit in a header such as `Outage (min)` holds, unless the meaning names one."""
    column = understand(meaning, LINK) or understand(meaning, NODE)
    if column and not column.unit:
        for _, rest in reversed(splits(header)):
            if (unit := unit_key(rest.replace("_", " "))) in column.attribute.units:
                return f"{meaning}, {unit}"
    return meaning
