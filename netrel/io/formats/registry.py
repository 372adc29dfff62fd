"""Every format, in the order in which a file is tried."""

import functools
from collections.abc import Callable

from netrel.errors import InputError, NetrelError, argument, listing, warn
from netrel.io.document import Document
from netrel.io.foreign import unknown_xml
from netrel.io.formats import (
    containerlab,
    drawio,
    edgelist,
    geojson,
    gexf,
    gml,
    gnpy,
    graphml,
    linklist,
    net2plan,
    nodelink,
    ofds,
    sndlib,
)
from netrel.io.source import Source
from netrel.io.tables.writing import TABLE_ENDINGS

READERS = (
    graphml, gexf, drawio, net2plan, sndlib, geojson, ofds, gnpy, nodelink, gml, containerlab,
    edgelist, linklist,
)  # fmt: skip
WRITERS: dict[str, Callable[[Document], bytes]] = {
    ".graphml": graphml.write,
    ".xml": graphml.write,
    ".gml": gml.write,
    ".json": nodelink.write,
    ".geojson": geojson.write,
    **{end: functools.partial(linklist.write, ending=end) for end in TABLE_ENDINGS},
}


def read(source: Source) -> Document:
    try:
        reader = next((reader for reader in READERS if reader.fits(source)), None)
        document = reader.read(source) if reader else None
    except NetrelError:
        raise
    except (AttributeError, LookupError, TypeError, ValueError, OverflowError) as error:
        # Formats nest their data deeply, and any level may have something else in its place.
        raise InputError(
            f"The file is not laid out as its format requires ({type(error).__name__}: {error}). "
            "Check it in the program that wrote it, and export it again."
        ) from None
    if document is None:
        raise unknown_xml(source.root) if source.root else _unknown_data(source)
    if source.layer is not None and reader not in (drawio, net2plan):
        warn(f"{argument('layer')} had no effect: this format has neither layers nor pages.")
    return document


def _unknown_data(source: Source) -> InputError:
    found = f"This JSON has {listing(map(repr, source.json))}" if source.json else "This JSON"
    return InputError(
        f"{found}, and is no format that netrel reads. Node-link data needs 'nodes', and either "
        "'links' or 'edges'."
    )
