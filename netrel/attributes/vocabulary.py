"""The attributes that netrel understands, and the names by which people call them."""

import enum
import functools
import math
import re
from fractions import Fraction
from types import MappingProxyType
from typing import NamedTuple

from netrel.attributes import quantities
from netrel.attributes.quantities import (
    GIGABITS,
    HOURS,
    KILOMETRES,
    MILLISECONDS,
    MONEY,
    PER_HOUR,
    PER_KM_YEAR,
    SECONDS,
    SHARE,
    Units,
)
from netrel.errors import InputError

NUMBER, WHOLE, FLAG, TEXT = "number", "whole number", "flag", "text"
NODE, LINK, GROUP, TYPE = "node", "link", "risk group", "equipment type"


class Topic(enum.Flag):
    """What an attribute is about. A question says which of these it reads."""

    STRUCTURE = enum.auto()  # what is joined to what, what can fail, and what fails together
    FAILURE = enum.auto()  # how likely that is
    LENGTH = enum.auto()
    CAPACITY = enum.auto()
    LATENCY = enum.auto()
    TYPES = enum.auto()  # which equipment an element is, beyond how that fails
    DUTY = enum.auto()
    LOAD = enum.auto()
    SERVICE = enum.auto()
    SPREAD = enum.auto()
    CANDIDATES = enum.auto()
    PRICE = enum.auto()
    SUBSCRIBERS = enum.auto()
    PICTURE = enum.auto()
    NAME = enum.auto()
    METRIC = enum.auto()


NOTHING, EVERYTHING = Topic(0), ~Topic(0)
# What an availability rests on, unless a routing adds to it.
AVAILABILITY = Topic.STRUCTURE | Topic.FAILURE


class Need(enum.Enum):
    """What an attribute does nothing without."""

    LAYER = "a layer below"
    AMPLIFIER = "figures for the equipment type 'amplifier'"
    FAILURE_DATA = "failure data"
    OPTIONAL = "an element that is optional"


class Attribute(NamedTuple):
    name: str
    synonyms: str = ""
    kind: str = NUMBER
    units: Units = MappingProxyType({})
    low: float = 0.0
    high: float = 1e100
    owners: tuple[str, ...] = (NODE, LINK, GROUP, TYPE)
    # Only some analyses use it. It is loaded as it was written, and checked when one asks.
    on_demand: bool = False
    topic: Topic = NOTHING
    # Whether it counts on a part, for the unit that the part is in.
    passes_up: bool = True
    # Where nearly all elements have it, one that does not is likely an oversight.
    expected: bool = False
    needs: Need | None = None


def _about(topic: Topic, *attributes: Attribute) -> dict[str, Attribute]:
    return {attribute.name: attribute._replace(topic=topic) for attribute in attributes}


ABOVE_ZERO = 1e-100
_LINKS, _NODES, _CARRIERS = (LINK, TYPE), (NODE,), (NODE, LINK, TYPE)
_METRICS = (
    "igpmetric", "igpcost", "igpweight", "ospfcost", "ospfmetric", "ospfweight", "ospflinkweight",
    "isismetric", "isiscost",
)  # fmt: skip
ATTRIBUTES = {
    **_about(
        AVAILABILITY,
        Attribute("availability", "avail готовність коефіцієнтготовності", units=SHARE, high=1),
        Attribute("unavailability", "unavail", units=SHARE, high=1),
        Attribute(
            "mtbf",
            "mttf meantimebetweenfailures meantimetofailure напрацюваннянавідмову",
            units=HOURS,
            low=ABOVE_ZERO,
            high=math.inf,
        ),
        Attribute("mttr", "mdt repairtime meantimetorepair часвідновлення", units=HOURS),
        Attribute("failure_rate", "lambda λ", units=PER_HOUR),
        Attribute("fit", "fits fitrate", units={"fit": Fraction(1)}),
        Attribute("cuts_per_km_year", "cutsperkmperyear", units=PER_KM_YEAR, owners=_LINKS),
        Attribute("equipment", "equipmenttype обладнання", TEXT, owners=(NODE, LINK, GROUP)),
        Attribute("parts", "", TEXT, owners=(TYPE,)),
        Attribute("includes_parts", "", FLAG, owners=(TYPE,)),
        Attribute("parts_mttr", units=HOURS, owners=(TYPE,)),
        Attribute("default_mttr", units=HOURS, owners=(NODE, LINK)),
        Attribute("count", "copies", WHOLE, low=1, high=10_000),
        Attribute("needed", "", WHOLE, low=1, high=10_000),
        Attribute(
            "amplifiers",
            "",
            WHOLE,
            high=10_000,
            owners=_CARRIERS,
            on_demand=True,
            passes_up=False,
            needs=Need.AMPLIFIER,
        ),
    ),
    **_about(
        Topic.STRUCTURE,
        Attribute("risk_groups", "riskgroup srlg srlgs", TEXT, owners=_CARRIERS),
        Attribute("members", "", TEXT, owners=(GROUP,), on_demand=True),
        Attribute("out_of_service", "", FLAG, owners=(NODE, LINK, GROUP)),
        Attribute("one_way", "directed", FLAG, owners=(LINK,)),
        Attribute("two_way", "bidirectional", FLAG, owners=(LINK,)),
        Attribute("carried_by", "", TEXT, owners=(LINK,), on_demand=True, needs=Need.LAYER),
        # netrel writes these itself. See `attributes/pieces.py`.
        Attribute("netrel_line", "", TEXT, owners=(LINK, GROUP)),
        Attribute("netrel_from", high=1, owners=(LINK, GROUP)),
        Attribute("netrel_to", high=1, owners=(LINK, GROUP)),
        Attribute("netrel_km", owners=(GROUP,)),
        Attribute("netrel_ducts", "", TEXT, owners=(LINK,)),
        Attribute("netrel_junction", "", FLAG, owners=_NODES),
    ),
    **_about(
        Topic.LENGTH,
        Attribute(
            "length_km",
            "length distance dist довжина",
            units=KILOMETRES,
            owners=_LINKS,
            passes_up=False,
        ),
    ),
    **_about(
        Topic.CAPACITY,
        Attribute(
            "capacity",
            "bandwidth",
            units=GIGABITS,
            high=math.inf,
            owners=_CARRIERS,
            on_demand=True,
            expected=True,
        ),
    ),
    **_about(Topic.CAPACITY, Attribute("load_sharing", "", FLAG, owners=_LINKS, on_demand=True)),
    **_about(
        Topic.METRIC,
        Attribute(
            "metric",
            " ".join(_METRICS),
            low=ABOVE_ZERO,
            owners=_LINKS,
            on_demand=True,
            passes_up=False,
            expected=True,
        ),
        Attribute(
            "reverse_metric",
            " ".join(f"reverse{name} {name}reverse" for name in ("metric", *_METRICS)),
            low=ABOVE_ZERO,
            owners=(LINK,),
            on_demand=True,
        ),
        Attribute("metric_from", "", TEXT, owners=(LINK,), on_demand=True),
    ),
    **_about(
        Topic.LATENCY,
        Attribute(
            "latency", "delay", units=MILLISECONDS, owners=_CARRIERS, on_demand=True, expected=True
        ),
    ),
    **_about(
        Topic.DUTY, Attribute("duty", "dutycycle", units=SHARE, high=1, needs=Need.FAILURE_DATA)
    ),
    **_about(
        Topic.LOAD,
        Attribute("blocking", "", units=SHARE, high=1),
        Attribute("channels", "", WHOLE, low=1, high=1_000_000),
        Attribute("erlangs", "erlang", units={"erl": Fraction(1)}),
    ),
    **_about(
        Topic.SERVICE,
        Attribute("service_time", "", units=SECONDS, expected=True),
        Attribute("service_sd", "", units=SECONDS),
        Attribute("service_law", "", TEXT),
        Attribute("service_order", "", WHOLE, low=1, high=1_000_000),
    ),
    **_about(
        Topic.SPREAD,
        Attribute("error_factor", low=1, high=1e6, on_demand=True, needs=Need.FAILURE_DATA),
    ),
    **_about(Topic.CANDIDATES, Attribute("optional", "candidate", FLAG, owners=(NODE, LINK))),
    **_about(
        Topic.PRICE,
        Attribute("cost", "price", units=MONEY, needs=Need.OPTIONAL),
        Attribute("spare_cost", "", units=MONEY, passes_up=False, needs=Need.FAILURE_DATA),
    ),
    **_about(
        Topic.SUBSCRIBERS, Attribute("subscriber", "issubscriber абонент", FLAG, owners=_NODES)
    ),
    **_about(Topic.NAME, Attribute("label", "name назва", TEXT, owners=(NODE, LINK))),
    **_about(
        Topic.PICTURE,
        Attribute("geometry", "", TEXT, owners=(LINK, GROUP), on_demand=True),
        Attribute("latitude", "lat", low=-90, high=90, owners=_NODES),
        Attribute("longitude", "lon lng long", low=-360, high=360, owners=_NODES),
        Attribute("x", low=-1e100, owners=_NODES),
        Attribute("y", low=-1e100, owners=_NODES),
    ),
}
# These change no probability by themselves, so that a fault in one need not stop the work.
DESCRIPTIVE = {"label", "latitude", "longitude", "x", "y"}
LEVEL = ("availability", "unavailability")
LIFE = ("mtbf", "failure_rate", "fit", "cuts_per_km_year")
FAILURE_DATA = (*LEVEL, *LIFE, "mttr")


def squeezed(name: object) -> str:
    """A name without case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", str(name).casefold())


_BY_SPELLING = {
    spelling: attribute
    for attribute in ATTRIBUTES.values()
    for spelling in (squeezed(attribute.name), *attribute.synonyms.split())
}


class Column(NamedTuple):
    """What a header means: an attribute, in a unit of this size."""

    attribute: Attribute
    scale: Fraction | int = 1
    unit: str = ""
    fault: str = ""  # what is wrong with the header of an attribute that is read on demand


def splits(header: str) -> list[tuple[str, str]]:
    """Each way to read a header as a name and then a unit, longest name first."""
    header = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200])
    ends = [word.end() for word in re.finditer(r"[^\W_]+", header)]
    return [(squeezed(header[:end]), header[end:].strip(" *:")) for end in reversed(ends)]


@functools.lru_cache(maxsize=4096)
def understand(header: object, owner: str) -> Column | None:
    """The meaning of an attribute's name, or None if it is not one of netrel's.

    >>> column = understand(" MTTR, min", NODE)
    >>> column.attribute.name, column.scale
    ('mttr', Fraction(1, 60))
    """
    if not isinstance(header, str):
        return None
    for name, rest in splits(header):
        unit = quantities.unit_key(rest.replace("_", " "))
        if name in ("fit", "fits", "fitrate") and unit in ("/km", "fit/km"):
            name, unit = "cutsperkmyear", "fit/km"
        elif unit in PER_KM_YEAR and name in ("failures", "failurerate", "lambda", "λ", "cuts"):
            name = "cutsperkmyear"
        elif name == "failures" and rest:
            name = "failurerate" if unit in PER_HOUR else ""
        attribute = _BY_SPELLING.get(name) or _BY_SPELLING.get(name.removeprefix(owner))
        if attribute is None or owner not in attribute.owners:
            continue
        if not unit:
            return Column(attribute)
        if unit in attribute.units:
            fault = quantities.in_bytes(header) if attribute.units is GIGABITS else None
            return Column(attribute, attribute.units[unit], unit, fault or "")
        if rest[0] in ",([" and (column := _with_unknown_unit(attribute, header)):
            return column
    return None


def _with_unknown_unit(attribute: Attribute, header: str) -> Column | None:
    cure = quantities.known_units(attribute.units)
    fault = f"The unit in the name {header!r} is not known. {cure}"
    if attribute.on_demand:
        return Column(attribute, fault=fault)
    if attribute.units in (HOURS, SECONDS, PER_HOUR, KILOMETRES):
        raise InputError(fault)
    if attribute.units is MONEY or attribute.kind != NUMBER or attribute.low < 0:
        return Column(attribute)
    return None
