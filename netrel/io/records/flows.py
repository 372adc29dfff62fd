"""A table of traffic flows."""

from netrel.attributes.records import Flow, split_path
from netrel.attributes.values import Marks, as_text
from netrel.attributes.vocabulary import ATTRIBUTES, Column
from netrel.errors import InputError
from netrel.io.files import FilePath, naming
from netrel.io.records.unused import warn_of_unused
from netrel.io.source import read_table
from netrel.io.tables.ends import END_COLUMNS
from netrel.io.tables.finding import Table
from netrel.io.tables.layout import Layout

_FLOWS = Layout(
    "table of flows",
    "flows traffic",
    END_COLUMNS
    | {
        "erlangs": "erlangs erlang load traffic",
        "channels": "channelspermessage channels",
        "path": "path route",
    },
    ("erlangs",),
)


def load_flows(path: FilePath) -> list[Flow]:
    """Read a table of traffic.

    Parameters
    ----------
    path : path
        It has `source`, `target`, `erlangs` and, if wanted, `channels` and `path`.

    Returns
    -------
    list of Flow

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = pathlib.Path(folder, "flows.csv")
    ...     _ = table.write_text("source,target,erlangs\\nA,B,2.5")
    ...     load_flows(table)[0].erlangs
    2.5
    """
    with naming(path):
        table = read_table(path, _FLOWS)
        warn_of_unused(table, _FLOWS)
        marks = Marks(table.rows, table.semicolons)
        return [_flow(table, index, marks) for index in range(len(table.rows))]


def _flow(table: Table, index: int, marks: Marks) -> Flow:
    row = table.rows[index]
    path = split_path(as_text(row.get("path", "")))
    if path:
        row = table.rows[index] = {"source": path[0], "target": path[-1]} | row
    try:
        erlangs, channels = (
            marks.value(name, row.get(name), Column(ATTRIBUTES[name]))
            for name in ("erlangs", "channels")
        )
        if erlangs is None:
            raise InputError("It has no erlangs. Fill them in.")
    except InputError as error:
        raise InputError(f"The flow in {table.places[index]}: {error}") from None
    source, target = table.name(index, "source"), table.name(index, "target")
    return Flow(source, target, float(erlangs), int(channels or 1), path)
