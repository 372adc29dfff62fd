"""Report the columns of a table that were not read."""

from netrel.attributes.vocabulary import squeezed
from netrel.errors import listing, warn
from netrel.io.tables.finding import INDEX, Table
from netrel.io.tables.layout import Layout

_REMARKS = ("id", "name", "no", "note", "notes", "comment", "description", "customer", "circuit")


def warn_of_unused(table: Table, layout: Layout, used: tuple[str, ...] = ()) -> None:
    headers = {header: None for row in table.rows for header in row}
    unused = [
        repr(header)
        for header in headers
        if header not in layout.columns and header != INDEX
        if squeezed(header) not in (*used, *_REMARKS)
    ]
    if unused:
        warn(
            f"In the {layout.what}, the column {listing(unused)} is ignored. "
            f"Those that are read: {', '.join(layout.columns)}."
        )
