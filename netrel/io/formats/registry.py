"""Every format, in the order in which a file is tried."""

import functools
from collections.abc import Callable
from types import ModuleType

from netrel.errors import InputError, listing
from netrel.io.document import Document
from netrel.io.files import FilePath, laid_out, naming, suffix
from netrel.io.foreign import unknown_xml
from netrel.io.formats import (
    containerlab,
    dot,
    drawio,
    edgelist,
    gexf,
    gml,
    gnpy,
    graphml,
    linklist,
    maps,
    net2plan,
    nodelink,
    ofds,
    repetita,
    sndlib,
)
from netrel.io.maps.writing import MAP_ENDINGS
from netrel.io.source import Source
from netrel.io.tables.writing import TABLE_ENDINGS

READERS = (
    maps, graphml, gexf, drawio, net2plan, sndlib, repetita, ofds, gnpy, nodelink, dot, gml,
    containerlab, edgelist, linklist,
)  # fmt: skip
Writer = Callable[[Document], bytes]


def _nesting(write: Writer) -> Writer:
    return lambda document: write(nodelink.with_underlay_inside(document))


WRITERS: dict[str, Writer] = {
    ".graphml": _nesting(graphml.write),
    ".xml": _nesting(graphml.write),
    ".gml": _nesting(gml.write),
    ".json": _nesting(nodelink.write),
    **{end: _nesting(functools.partial(maps.write, ending=end)) for end in MAP_ENDINGS},
    **{end: functools.partial(linklist.write, ending=end) for end in TABLE_ENDINGS},
}


def reader_of(source: Source) -> ModuleType | None:
    with laid_out():
        return next((reader for reader in READERS if reader.fits(source)), None)


def lacks_header(source: Source) -> bool:
    """Whether the file is a table whose columns have only numbers to go by."""
    return reader_of(source) is edgelist


def read(source: Source) -> Document:
    with laid_out():
        reader = reader_of(source)
        if document := reader.read(source) if reader else None:
            nodelink.take_out_underlay(document)
    if document is None:
        raise unknown_xml(source.root) if source.root else _unknown_data(source)
    return document


def _unknown_data(source: Source) -> InputError:
    found = f"This JSON has {listing(map(repr, source.json))}" if source.json else "This JSON"
    return InputError(
        f"{found}, and is no format that netrel reads. Node-link data needs 'nodes', and either "
        "'links' or 'edges'."
    )


def writer(path: FilePath) -> Writer:
    with naming(path):
        if suffix(path) not in WRITERS:
            endings = ", ".join(WRITERS)
            raise InputError(f"Cannot tell the format from the name. End it in one of {endings}.")
    return WRITERS[suffix(path)]
