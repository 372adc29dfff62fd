"""Which elements each row of an outage log is about."""

import re
from collections import defaultdict
from pathlib import Path

from netrel.attributes.values import as_text, is_blank
from netrel.attributes.vocabulary import squeezed
from netrel.errors import InputError, columns_argument, listing, warn
from netrel.io.files import FilePath
from netrel.io.records.outage_table import named_like, other_columns
from netrel.io.tables.finding import Table

# These tell where an element is, of what kind, or what it serves, if another column names it.
_SECONDARY = ("site", "equipment", "name", "service", "servicename", "services", "affectedservices")
_LISTS = ("components", "affectedcomponents", "services", "affectedservices")
_INCIDENT_WORDS = re.compile(
    r"\b(outage|incident|error|issue|degrad|maintenance|down\b|fail|latency|delay|unavailab"
    r"|unreachable|disrupt|interrupt|elevated|slow|timeout|loss\b|cut\b|problem|upgrade)",
    re.IGNORECASE,
)
_NAME_IN_JSON = re.compile(r"""["']name["']: ?(["'])(.*?)\1""")


def element_columns(table: Table, chosen: bool) -> tuple[list[str], list[str]]:
    """The keys of the columns that name the elements, and of all that were considered."""
    considered = named_like(table, "element")
    if chosen:
        _mind_sites(table, "element", considered)
        return ["element"], considered
    keys = [key for key in considered if any(key in row for row in table.rows)]
    keys = [key for key in keys if not _holds_titles(table, key)]
    if not keys:
        return [], considered
    rivals = [key for key in keys if _word(table, key) == "element"]
    rivals = rivals or [key for key in keys if _word(table, key) not in _SECONDARY] or keys
    if "component" in (_word(table, key) for key in rivals):  # it may be a part of what is named
        rivals += [key for key in keys if _word(table, key) == "name" and key not in rivals]
    headers = [table.headers.get(key, key) for key in rivals]
    if not _agree(table, rivals):
        cures = " or ".join(columns_argument((header, "element")) for header in headers)
        raise InputError(
            f"The element could be in {' or '.join(map(repr, headers))}. Choose with {cures}."
        )
    passed_over = [
        table.headers.get(key, key)
        for key in keys
        if key not in rivals and not _agree(table, [*rivals, key])
    ]
    if passed_over:
        warn(
            f"The elements were read from {headers[0]!r}, not {listing(map(repr, passed_over))}. "
            f"{columns_argument((passed_over[0], 'element'))} chooses another."
        )
    _mind_sites(table, rivals[0], considered)
    return rivals, considered


def _mind_sites(table: Table, key: str, considered: list[str]) -> None:
    """A device's name need be distinct only within its site. A link may be reported from two."""
    site = next((each for each in considered if _word(table, each) == "site"), key)
    if site == key or _word(table, key).removesuffix("name") not in ("device", "host", "node"):
        return
    sites: dict[str, set[str]] = defaultdict(set)
    for row in table.rows:
        if not (is_blank(row.get(key)) or is_blank(row.get(site))):
            sites[as_text(row[key])].add(as_text(row[site]).casefold())
    if shared := [repr(name) for name, own in sites.items() if len(own) > 1]:
        warn(
            f"{listing(shared)} counts as one element, though it has more than one site. If "
            "devices share a name, rename them."
        )


def elements(table: Table, keys: list[str], path: FilePath) -> list[list[str]]:
    """The names for each row. An incident on a status page may touch several components."""
    service = Path(Path(path).name.removesuffix(".gz")).stem
    if not keys:
        header = table.headers.get("element", "HEADER")
        warn(
            f"No column names an element, so the log was read as that of one, called {service!r} "
            f"after its file. If one does, say so, as in {columns_argument((header, 'element'))}."
        )
        return [[service] for _ in table.rows]
    found, unnamed = [], []
    for index, row in enumerate(table.rows):
        key = next((key for key in keys if not is_blank(row.get(key))), keys[0])
        if _word(table, key) in _LISTS:
            names = _listed(row.get(key))
        elif key in row:
            names = [table.name(index, key)]
        else:
            raise InputError(
                f"There is no element in {table.places[index]}. Fill it in, or remove the row."
            )
        if not names:
            unnamed.append(table.places[index])
        found.append(names or [service])
    if unnamed:
        warn(
            f"No element is named in {listing(unnamed)}, so {service!r}, the file's name, is used."
        )
    return found


def _word(table: Table, key: str) -> str:
    return squeezed(table.headers.get(key, key))


def _holds_titles(table: Table, key: str) -> bool:
    """On a status page, `name` is an incident's headline."""
    if _word(table, key) != "name":
        return False
    names = {str(row[key]) for row in table.rows if key in row}
    of_status_page = "impact" in map(squeezed, other_columns(table)) and (
        _word(table, "end") == "resolvedat"
    )
    phrases = [name for name in names if " " in name]
    headlines = [name for name in phrases if of_status_page or _INCIDENT_WORDS.search(name)]
    return len(headlines) > len(names) / 3


def _agree(table: Table, keys: list[str]) -> bool:
    """Whether no row has two different names. A host may be written with its domain."""
    for row in table.rows:
        names = [as_text(row[key]).casefold() for key in keys if not is_blank(row.get(key))]
        shortest = min(names, key=len, default="")
        if any(name != shortest and not name.startswith(f"{shortest}.") for name in names):
            return False
    return True


def _listed(cell: object) -> list[str]:
    text = "" if is_blank(cell) else as_text(cell)
    names = [name for _, name in _NAME_IN_JSON.findall(text)] or re.split(r"[,;|\n]", text)
    return list(dict.fromkeys(filter(None, (name.strip(" []'\"") for name in names))))
