"""The example files that come with netrel."""

from pathlib import Path

from netrel.errors import InputError, suggestion


def examples() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    # A wheel has the folder inside the package, and a checkout has it beside.
    folder = package / "topologies"
    folder = folder if folder.is_dir() else package.parent / "topologies"
    return {path.name: path for path in sorted(folder.iterdir()) if path.suffix != ".md"}


def example(name: str) -> Path:
    """The path of an example file that comes with netrel.

    Parameters
    ----------
    name : str
        `.graphml` may be left off. An unknown name gets a list of the known ones.

    Returns
    -------
    pathlib.Path

    Examples
    --------
    >>> example("bridge").name
    'bridge.graphml'
    """
    known = examples()
    if found := known.get(name) or known.get(f"{name}.graphml"):
        return found
    raise InputError(f"There is no example {name!r}. {suggestion(name, known)}")
