"""From a file and the data options to the graph that a command works on."""

import functools
from pathlib import Path

import networkx as nx

from netrel.attributes.vocabulary import LINK, NODE
from netrel.cli.console import Console
from netrel.cli.options import Defaults, Reading, WhatIf, unpacked
from netrel.errors import InputError, warn
from netrel.io.document import Document
from netrel.io.files import naming
from netrel.io.graphs import to_graph
from netrel.io.topology import read_document
from netrel.loading import layered
from netrel.model.defaults import add_defaults, read_defaults, warn_of_idle
from netrel.model.editing import Editor
from netrel.model.network import Network
from netrel.model.underlay import lend_definitions, with_underlay
from netrel.model.what_if import apply_what_if


def meanings(settings: list[str] | None) -> dict[str, str]:
    """What each `--column` says, by header."""
    columns: dict[str, str] = {}
    for setting in settings or ():
        header, equals, meaning = setting.rpartition("=")
        if not equals or columns.setdefault(header, meaning) != meaning:
            raise InputError(
                f"--column {setting} needs one meaning for one header, as in near=source."
            )
    return columns


class Inputs:
    def __init__(
        self, file: Path, reading: Reading, defaults: Defaults, what_if: WhatIf, console: Console
    ) -> None:
        self.file, self.reading, self.console = file, reading, console
        self.defaults, self.what_if = defaults, what_if
        self.paths = [file, reading.equipment, reading.nodes, reading.risk_groups, reading.underlay]

    @functools.cached_property
    def document(self) -> Document:
        reading = self.reading
        columns = meanings(reading.column)
        tables = {name: getattr(reading, name) for name in ("equipment", "nodes", "risk_groups")}
        read = functools.partial(read_document, self.file, columns=columns, **tables)
        document = read(layer=reading.layer)
        if not reading.underlay:
            return document
        if not (reading.underlay.exists() and reading.underlay.samefile(self.file)):
            if document.underlay:
                warn("The layer that the file has beneath this one gives way to --underlay.")
            document.underlay = read_document(reading.underlay)
        elif not document.underlay:
            if len(document.upper_layers) != 1:
                raise InputError(
                    "This file is its own underlay. Name the lower network's file, or choose the "
                    "upper one of its coupled layers with --layer."
                )
            document = read(layer=document.upper_layers[0])
        return document

    @functools.cached_property
    def graph(self) -> nx.Graph:
        """Defaults come first, then the underlay, and what-if last so that it reaches both."""
        graph = to_graph(self.document, self.reading.undirected, self.reading.mirrored)
        defaults, what_if, values = read_defaults(**vars(self.defaults)), self.what_if, self._set()
        if not (any(defaults.values()) or what_if != WhatIf() or self.document.underlay):
            return graph
        below = None
        if self.document.underlay:
            with naming(self.reading.underlay or self.file):
                below = Editor(lend_definitions(graph, layered(self.document.underlay)))
                if defaults[LINK] and not Network(below.graph).with_data:
                    self.console.note(
                        "The underlay has no failure data, so its links got the link defaults."
                    )
                    add_defaults(below, defaults | {NODE: {}})
                    defaults = defaults | {LINK: {}}
        editor = Editor(graph)
        add_defaults(editor, defaults)
        if below:
            editor = Editor(with_underlay(editor.graph, below.graph))
        apply_what_if(editor, what_if.down or (), values, what_if.without_optional)
        warn_of_idle(editor, defaults)
        return editor.graph

    def _set(self) -> dict[str, dict[str, str]]:
        values: dict[str, dict[str, str]] = {}
        for name, setting in unpacked("--set", self.what_if.set_values):
            key, equals, value = setting.partition("=")
            if not equals:
                raise InputError(
                    f"--set {name} {setting} has no '='. Write, say, --set {name} mttr=4."
                )
            if earlier := values.setdefault(name, {}).get(key):
                warn(f"--set {name} {key}={earlier} has no effect: {setting} comes after it.")
            values[name][key] = value
        return values

    def notes(self) -> list[str]:
        """The data options, for a reader who did not see the command."""
        given = []
        for name, value in (vars(self.defaults) | vars(self.reading) | vars(self.what_if)).items():
            flag = "--" + name.removesuffix("_values").replace("_", "-")
            for each in value if isinstance(value, list) else [value] if value else []:
                words = str(getattr(each, "name", each)).replace("\0", " ")
                given.append(flag if each is True else f"{flag} {words}")
        return [f"The file was read with {', '.join(given)}."] if given else []
