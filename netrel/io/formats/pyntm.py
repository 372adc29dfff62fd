"""What is special to pyNTM's tables: `cost` is the metric, and each row is one end of a circuit."""

from collections import Counter
from collections.abc import Hashable

from netrel.attributes.own_demands import UNMODELLED, remark
from netrel.attributes.values import as_flag
from netrel.attributes.vocabulary import squeezed
from netrel.errors import plural
from netrel.io.document import Document
from netrel.io.tables.cells import Sheet
from netrel.io.tables.finding import Table
from netrel.io.tables.layout import Layout

TUNNELS = Layout("", "rsvplsp", {}, ())


def is_interfaces(links: Table) -> bool:
    return squeezed(links.headers.get("target")) == "remotenodeobjectname"


def as_circuits(document: Document) -> None:
    """Without a `circuit_id`, the rows from the two ends pair up in their order."""
    seen = Counter[Hashable]()
    for index, link in enumerate(document.links):
        if "cost" in link.values and "metric" not in link.values:
            link.values["metric"] = link.values.pop("cost")
            document.written_as["metric"] = "cost"
        seen[key := (link.ends, link.values.get("circuit_id"))] += 1
        document.links[index] = link._replace(identity=(key[1], seen[key]))
    if any(as_flag(node.values.get("igp_shortcuts_enabled")) for node in document.nodes):
        remark(document.graph, UNMODELLED, "The file has IGP shortcuts, which are not modelled.")


def unmodelled(sheet: Sheet) -> str | None:
    """A warning, if this is the table of tunnels and has any."""
    if not TUNNELS.names(sheet):
        return None
    count = sum(len(cells) > 1 for _, cells in sheet.rows) - 1
    return (
        f"The file has {plural(count, 'RSVP tunnel')} (LSP), which netrel does not model. All "
        "traffic follows the shortest paths, so the true loads may differ."
        if count > 0
        else None
    )
