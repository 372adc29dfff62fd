"""Attributes that hold whole tables: the catalogue and the risk groups."""

import itertools
import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

from netrel.attributes.rows import typed
from netrel.attributes.values import Values, as_text, literal
from netrel.attributes.vocabulary import GROUP, LINK, NODE, TYPE
from netrel.errors import InputError, LimitError

MAX_NESTING = 100
_HOLDERS = {dict, list}
# Graph attributes that map names to attributes.
DEFINITIONS = {"equipment": TYPE, "risk_groups": GROUP}
DEFAULTS = {NODE: "node_default", LINK: "edge_default"}


def definitions(graph: Mapping[str, Any], key: str) -> dict[str, Values]:
    """The graph's catalogue or its risk groups, which a file may hold as JSON text."""
    owner, table = DEFINITIONS[key], graph.get(key) or {}
    if isinstance(table, str):
        table = parse_json(table, f"The graph attribute {key!r}") if table.strip() else {}
    if not isinstance(table, Mapping) or not all(isinstance(v, Mapping) for v in table.values()):
        raise InputError(
            f"The graph attribute {key!r} must map each {owner}'s name to its attributes, "
            'as in {"name": {"mtbf": 9000, "mttr": 12}}.'
        )
    names = [as_text(name) for name in table]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"The {owner} {twice[0]!r} is defined twice. Keep one definition.")
    rows = typed(list(table.values()), owner, lambda i: f"{owner.capitalize()} {names[i]!r}", True)
    return dict(zip(names, rows, strict=True))


def parse_json(text: str, what: str = "The file") -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(mapping := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{what} has the key {key!r} twice in one object. Keep one.")
        return mapping

    try:
        return _shallow(json.loads(text, parse_float=literal, object_pairs_hook=unique))
    except RecursionError:
        raise too_deep() from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{what} is not valid JSON: {error}. Mend it there.") from None


def too_deep() -> LimitError:
    return LimitError(f"The file's nesting passes the limit of {MAX_NESTING} levels. Flatten it.")


def element_default(graph: Mapping[str, Any], owner: str) -> Values:
    """What a file gives every node or link that lacks it, in the attribute that NetworkX uses."""
    key = DEFAULTS[owner]
    if not (row := graph.get(key)):
        return {}
    if isinstance(row, str):
        row = parse_json(row, f"The graph attribute {key!r}")
    if not isinstance(row, Mapping):
        raise InputError(f"The graph attribute {key!r} must map attributes to their defaults.")
    return dict(row)


def _shallow(data: Any) -> Any:
    level = [data] if type(data) in _HOLDERS else []
    for _ in range(MAX_NESTING):
        inside = (each.values() if type(each) is dict else each for each in level)
        level = [each for each in itertools.chain.from_iterable(inside) if type(each) in _HOLDERS]
        if not level:
            return data
    raise too_deep()
