"""Lets a notebook show a result as a table."""

import dataclasses
import html
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

_MOST_ROWS = 15


class Record:
    """For a dataclass: one row a field."""

    def _repr_html_(self) -> str:
        rows = [(name, value) for name, value in _fields(self).items() if value not in (None, ())]
        return _table([], rows)


def records_table(caption: str, records: Iterable[dict[str, Any]], count: int) -> str:
    rows = list(itertools.islice(records, _MOST_ROWS))
    rest = f" (the first {len(rows)} of {count:,})" if count > len(rows) else ""
    table = _table(list(rows[0]) if rows else [], [list(row.values()) for row in rows])
    return f"{html.escape(caption)}{rest}{table}"


def _fields(record: Any) -> dict[str, Any]:
    return {f.name: getattr(record, f.name) for f in dataclasses.fields(record) if f.repr}


def _table(headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    head = "".join(f"<th>{header}</th>" for header in headers)
    body = ("".join(f"<td>{_cell(value)}</td>" for value in row) for row in rows)
    return f"<table><tr>{head}</tr>{''.join(f'<tr>{row}</tr>' for row in body)}</table>"


def _cell(value: Any) -> str:
    if isinstance(value, tuple) and value and dataclasses.is_dataclass(value[0]):
        return records_table("", map(_fields, value), len(value))
    if isinstance(value, Record):
        return value._repr_html_()
    if isinstance(value, float) and not 0.99 < value < 1:  # an availability keeps all its digits
        value = f"{value:.6g}"
    # A notebook would typeset what lies between two dollar signs in one element.
    return html.escape(str(value)).replace("$", "<span>$</span>")
