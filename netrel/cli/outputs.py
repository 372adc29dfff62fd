"""What a command prints and writes, and the checks before it does."""

from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from netrel.analysis.connection.overview import census
from netrel.analysis.tabular import Tabular, grid
from netrel.cli import streams
from netrel.cli.console import Console
from netrel.engine import budget
from netrel.errors import InputError
from netrel.io.files import naming, same_file, suffix, write_bytes
from netrel.io.tables.writing import TABLE_ENDINGS, write_sheets
from netrel.model.network import Network
from netrel.views.text import as_json, clean
from netrel.views.text.direction_text import footer


def beside(path: Path, table: str, ending: str | None = None) -> Path:
    """
    >>> beside(Path("loads.CSV.gz"), "demands").name
    'loads.demands.CSV.gz'
    """
    at = path.name.lower().rindex(suffix(path))
    return path.with_name(f"{path.name[:at]}.{table}{ending or path.name[at:]}")


class Outputs:
    """`inputs` are the files that must never be written over. More may be added to the list."""

    def __init__(self, console: Console, inputs: list[Path]) -> None:
        self.console, self._inputs, self._planned = console, inputs, list[Path]()
        self.is_drawing = False

    def will_write(self, *paths: Path | None, pictures: Iterable[Path | None] = ()) -> None:
        """Refuse a bad output before the work is done."""
        for path in filter(None, pictures):
            from netrel.views.plots.figures import check_format

            check_format(path)
        for path in filter(None, (*paths, *pictures)):
            with naming(path):
                if path.exists() and any(same_file(path, each) for each in self._inputs):
                    raise InputError(
                        "This is an input, which netrel never writes over. Choose another name."
                    )
                if path.resolve() in self._planned:
                    raise InputError("Two outputs have this name. Give each its own.")
                if not path.parent.is_dir():
                    raise InputError("Its folder does not exist. Make it, or choose another.")
            self._planned.append(path.resolve())

    def will_tabulate(self, path: Path | None, *further: str) -> None:
        """`further` names the tables after the first, for `tabulate_several`."""
        self.will_write(path)
        if path and suffix(path) not in TABLE_ENDINGS:
            with naming(path):
                raise InputError("Cannot tell the table's format. End it in .csv, .tsv or .xlsx.")
        if path and suffix(path) != ".xlsx":
            self.will_write(*(beside(path, name) for name in further))

    def show(
        self, json: bool, record: Any, lines: Callable[[], Iterable[str]], counted: Network | None
    ) -> None:
        """Print the result, and how many of the `counted` network's elements never fail."""
        if json:
            text = as_json.document(record | ({"census": census(counted)} if counted else {}))
        else:
            tail = footer(census(counted)) if counted else []
            text = "\n".join(map(clean, [*lines(), *tail]))
        self.print([text])

    def print(self, pieces: Iterable[str]) -> None:
        self.console.clear()
        budget.hold_clock(True)  # a pager takes the text only as fast as its user reads
        try:
            for piece in pieces:
                streams.out(piece)
        finally:
            budget.hold_clock(False)

    def tabulate(self, found: Tabular, name: str, path: Path | None) -> None:
        if path:
            self.write_tables({name: grid(found)}, path)

    def tabulate_several(self, grids: Mapping[str, Any], path: Path) -> None:
        """A text file holds one table, so that any program can read it. The rest go beside it."""
        if suffix(path) == ".xlsx":
            self.write_tables(grids, path)
            return
        for at, (name, rows) in enumerate(grids.items()):
            self.write_tables({name: rows}, beside(path, name) if at else path)

    def write_tables(self, grids: Mapping[str, Any], path: Path) -> None:
        with naming(path):
            write_bytes(path, write_sheets(grids, suffix(path)))
        self.wrote(path)

    def wrote(self, path: Path) -> None:
        self.console.say("Wrote", path)

    def draw(self, ax: Any, path: Path) -> None:
        from netrel.views.plots.figures import save_figure

        save_figure(ax, path)
        self.wrote(path)

    def chart(self, data: Any, result: Any, path: Path) -> None:
        from netrel.views.plots.by_result import plot_result

        self.is_drawing = True
        self.draw(plot_result(data, result), path)
