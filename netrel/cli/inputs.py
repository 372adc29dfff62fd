"""From a file and the data options to the graph that a command works on."""

import functools
from pathlib import Path

import networkx as nx

from netrel import ledger
from netrel.analysis.question import network_of, reads
from netrel.attributes.records import Flow
from netrel.attributes.vocabulary import Topic
from netrel.cli import overrun
from netrel.cli.options import Defaults, Ground, Matrix, Reading, WhatIf, unpacked
from netrel.errors import InputError, warn
from netrel.io.records.flows import load_flows
from netrel.io.topology import Files, ReadingOptions, read_files
from netrel.loading import assembled, with_hazards
from netrel.model.defaults import add_defaults, mark_used_defaults, read_defaults
from netrel.model.ducts import add_ducts
from netrel.model.editing import Editor
from netrel.model.effects import has_what_ifs
from netrel.model.network import Network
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
    """`paths` has every file that is read, and `optional` the elements that `design` adds."""

    def __init__(
        self,
        file: Path,
        reading: Reading,
        ground: Ground,
        defaults: Defaults,
        what_if: WhatIf,
        keep_routes: bool,
    ) -> None:
        self.file, self.reading, self.defaults, self.what_if = file, reading, defaults, what_if
        self.ground, self.keep_routes, self.optional = ground, keep_routes, list[str]()
        self.unfit: dict[str, InputError] | None = None  # see `ReadingOptions`
        tables = (reading.equipment, reading.nodes, reading.risk_groups, *(ground.hazards or ()))
        self.paths = [
            file,
            *(reading.beside or ()),
            *(reading.underlay or ()),
            *filter(None, tables),
        ]

    def reads(self, path: Path) -> Path:
        self.paths.append(path)
        return path

    def flows(self, path: Path | None) -> list[Flow] | None:
        return load_flows(self.reads(path)) if path else None

    @functools.cached_property
    def _options(self) -> ReadingOptions:
        given = dict(vars(self.reading))
        del given["underlay"]
        return ReadingOptions(columns=meanings(given.pop("column")), unfit=self.unfit, **given)

    @functools.cached_property
    def files(self) -> Files:
        return read_files(self.file, self.reading.underlay or (), self._options)

    @functools.cached_property
    def _with_defaults(self) -> nx.Graph:
        graph = assembled(self.files, self._options)
        if self.ground.ducts is not None:
            add_ducts(editor := Editor(graph), self.ground.ducts, option="ducts")
            graph = editor.finished()
        elif self.reading.beside and all(each.is_map for each in self.files.layers[:2]):
            ledger.note(
                "The files' routes are taken as diverse. --ducts 50m finds what they share."
            )
        for path in dict.fromkeys(self.ground.hazards or ()):
            graph = with_hazards(graph, path)
        if not any((defaults := read_defaults(**vars(self.defaults))).values()):
            return graph
        add_defaults(editor := Editor(graph), defaults)
        if self.what_if == WhatIf():  # else one of those may yet take a default's place
            mark_used_defaults(editor)
        return editor.finished()

    @functools.cached_property
    def graph(self) -> nx.Graph:
        """With every layer, ducts and hazards, then the defaults, and last the what-ifs."""
        graph, what_if, values = self._with_defaults, self.what_if, self._set()
        if what_if == WhatIf() and not self.optional:
            return graph
        editor = Editor(graph)
        apply_what_if(editor, what_if.down or (), values, what_if.without_optional, self.optional)
        mark_used_defaults(editor)
        return editor.finished()

    @functools.cached_property
    def network(self) -> Network:
        """Not checked for having failure data."""
        network = network_of(self.graph, needs_data=False)
        if self.what_if.without_optional:
            reads(Topic.CANDIDATES)
        if self.keep_routes and has_what_ifs(network):
            # No circuit can be lit on what is not built.
            editor = Editor(self._with_defaults)
            apply_what_if(editor, (), {}, self.what_if.without_optional)
            network.lit = Network(editor.finished())
        overrun.count_the_model()
        return network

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

    def notes(self, matrix: Matrix) -> list[str]:
        """The data options, for a reader who did not see the command."""
        given = []
        options = vars(self.defaults) | vars(self.reading) | vars(self.ground) | vars(self.what_if)
        for name, value in (options | vars(matrix) | {"keep_routes": self.keep_routes}).items():
            flag = "--" + name.removesuffix("_values").replace("_", "-")
            for each in value if isinstance(value, list) else [value] if value else []:
                words = str(getattr(each, "name", each)).replace("\0", " ")
                given.append(flag if each is True else f"{flag} {words}")
        return [f"The file was read with {', '.join(given)}."] if given else []
