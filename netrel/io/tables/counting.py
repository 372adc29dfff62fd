"""Count the nodes and links of a long link list, at a small part of the cost of reading them."""

from contextlib import suppress

from netrel.attributes.values import as_text
from netrel.errors import InputError
from netrel.io.files import check_count, too_many
from netrel.io.tables.cells import Sheet
from netrel.io.tables.columns import ENDS
from netrel.io.tables.finding import choose, header_row
from netrel.io.tables.layout import Layout


def check_link_list(sheets: list[Sheet], layout: Layout) -> None:
    """Each row is a link, and may bring two nodes."""
    if layout.required != ENDS or not too_many(3 * sum(len(sheet.rows) for sheet in sheets)):
        return
    with suppress(InputError):  # the reader says what is wrong
        sheet = choose(sheets, layout)
        numbered = layout.given is not None and layout.given.has_numbers
        if (start := header_row(sheet, layout)) is not None:
            header = sheet.rows[start][1]
            links = [row for _, row in sheet.rows[start + 1 :] if row != header]
            best = {role[0]: place for role, place in reversed(layout.roles(header))}
            places = [best[end] for end in ENDS]
        elif len(sheets) == 1:
            # The first row may give the counts.
            links = [row for _, row in sheet.rows if str(row[0])[0:1] not in "#%"][1:]
            places = [0, 1]
        else:
            return
        last, first = max(places), min(places)
        links = [row for row in links if len(row) > last and row[first] is not None]
        names = () if numbered else {as_text(row[place]) for row in links for place in places}
        check_count(len(links) + len(names))
