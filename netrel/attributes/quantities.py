"""Numbers as people type them: decimal commas, grouped thousands and units."""

import functools
import re
from collections.abc import Iterable, Mapping
from fractions import Fraction

from netrel.errors import InputError, listing

Units = Mapping[str, Fraction]

HOURS_PER_YEAR = 8760
MINUTES_PER_YEAR = 60 * HOURS_PER_YEAR


def _units(*sizes: tuple[Fraction | int, str]) -> dict[str, Fraction]:
    return {word: Fraction(size) for size, words in sizes for word in words.split()}


# A bare "m" is left out: it could be minutes or months.
HOURS = _units(
    (1, "h hr hrs hour hours год годин години ч час часа часов"),
    (Fraction(1, 60), "min mins minute minutes хв хвилин мин минут"),
    (Fraction(1, 3600), "s sec secs second seconds с сек"),
    (24, "d day days діб доба днів дні дн дней сут"),
    (168, "wk week weeks"),
    (730, "mo month months міс мес"),
    (HOURS_PER_YEAR, "y yr yrs year years рік роки років лет"),
    (Fraction(1, 3_600_000), "ms msec milliseconds мс"),
)
SECONDS = {word: size * 3600 for word, size in HOURS.items()}
_YEARS = ("yr", "y", "year", "a", "annum")
PER_HOUR = (
    {f"/{word}": 1 / size for word, size in HOURS.items()}
    | {f"/{word}": Fraction(1, HOURS_PER_YEAR) for word in _YEARS}
    | {"fit": Fraction(1, 10**9), "fpmh": Fraction(1, 10**6)}
    | {
        f"{share}/{many}{word}": size / count
        for share, size in (("", Fraction(1)), ("%", Fraction(1, 100)))
        for count, spellings in ((10**3, "1000 k"), (10**6, "million 1000000"), (10**9, "billion"))
        for many in (*spellings.split(), f"10^{len(str(count)) - 1}", f"1e{len(str(count)) - 1}")
        for word in ("h", "hr", "hrs", "hours")
    }
    | {
        f"{times}10^-{power}{hour}": Fraction(1, 10**power)
        for times in ("", "x", "×")
        for power in (3, 6, 9)
        for hour in ("/h", "h^-1")
    }
)
PER_KM_YEAR = {
    unit: 1 / (count * size)
    for length, size in (
        ("km", Fraction(1)),
        ("mi", Fraction("1.609344")),
        ("mile", Fraction("1.609344")),
        ("miles", Fraction("1.609344")),
    )
    for count, many in ((1, ""), (100, "100"), (1000, "1000"))
    for year in _YEARS
    for sign in ("/", "", "-", "·", "*")
    for unit in (f"/{many}{length}{sign}{year}", f"/{year}{sign}{many}{length}")
} | {"fit/km": Fraction(HOURS_PER_YEAR, 10**9)}
SHARE = _units((Fraction(1, 100), "% percent pct"), (Fraction(1, 10**6), "ppm"))
KILOMETRES = _units(
    (1, "km kms kilometre kilometres kilometer kilometers км"),
    (Fraction(1, 1000), "m metre metres meter meters м"),
    (Fraction("0.0003048"), "ft foot feet"),
    (Fraction(1, 100_000), "cm centimetres centimeters"),
    (Fraction("0.0000254"), "inch inches"),
    (Fraction("1.609344"), "mi mile miles"),
)
MONEY = _units((1, "$ € £ ₴ usd eur gbp uah грн"))
MILLISECONDS = {word: size * 1000 for word, size in SECONDS.items()} | _units(
    (Fraction(1, 1000), "us μs usec microseconds"), (Fraction(1, 10**6), "ns")
)
GIGABITS = {
    prefix + rate: size
    for prefixes, size in (
        ("g giga", Fraction(1)),
        ("m mega", Fraction(1, 1000)),
        ("t tera", Fraction(1000)),
        ("k kilo", Fraction(1, 10**6)),
    )
    for prefix in prefixes.split()
    for rate in ("bit/s", "", "bps", "b/s", "bit", "bits", "bits/s", "be", "e")
} | _units((Fraction(1, 10**9), "bit/s bps b/s"))
PERIODS = HOURS | _units(
    (2190, "quarter quarters qtr quarterly"),
    (HOURS_PER_YEAR, "annum yearly annual"),
    (730, "monthly"),
)
ANY_UNIT = {*HOURS, *PER_HOUR, *PER_KM_YEAR, *SHARE, *KILOMETRES, *MONEY, *MILLISECONDS, *GIGABITS}

_NUMBER = re.compile(r"[$€£₴]? ?([+-]?)([.,]?[0-9][0-9 .,]*)([eE][+-]?[0-9]{1,3})?(.*)", re.DOTALL)
HEXADECIMAL = re.compile(r"[+-]?0x[0-9a-f]{1,3}(\.[0-9a-f]{0,30})?p[+-]?[0-9]{1,3}", re.I)
_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(r"[0-9]*|[1-9][0-9]{0,2}([ .,])[0-9]{3}(\1[0-9]{3})*")
_PLAIN = str.maketrans("\xa0\u202f\u2009'’−", "     -")
_BYTES = re.compile(r"(?<![A-Za-z])[kKMGT]?i?(B(/s|ps)|[Bb]ytes?)\b")
_LONGEST = 120
_POWERS = str.maketrans({"⁻": "^-", "¹": "1", "³": "^3", "⁶": "^6", "⁹": "^9", "−": "-"})
# What a rate counts makes no difference to its unit.
_COUNTED = re.compile(
    r"^(1|fr?|fails?|failures?|faults?|occ|occurrences?|outages?|interruptions?|events?|times|cuts?)(?=/)"
)


class AmbiguousNumberError(InputError):
    """Its one mark could be a decimal mark or could group thousands."""

    def __init__(self, text: str, mark: str) -> None:
        whole, rest = text.replace(mark, "", 1), text.replace(mark, ".", 1)
        super().__init__(
            f"{text!r} could mean {whole} or {rest}. Write it without the {mark!r}, "
            "or with more or fewer than three decimals."
        )
        self.mark = mark


@functools.lru_cache(maxsize=1024)
def unit_key(text: str) -> str:
    """A unit's spelling without case, spaces or brackets: `(1 / Year)` is `/year`."""
    text = re.sub(r"\bper\b", "/", text.casefold().replace("per cent", "%"))
    text = re.sub(r"^in |[\s_.]", "", text.strip(" ,()[]_")).translate(_POWERS)
    text = text.replace("^-^", "^-")
    text = re.sub(r"^([a-z]+)\^?-1$", r"/\1", text.replace("^^", "^"))
    return _COUNTED.sub("", text).replace("/(", "/")


def _split(text: str) -> tuple[str, str, str, str] | None:
    """Sign, digits, exponent and unit."""
    match = _NUMBER.fullmatch(text.translate(_PLAIN).strip()) if len(text) < _LONGEST else None
    if not match:
        return None
    sign, digits, exponent, unit = match.groups("")
    if unit.startswith("/"):  # "0.5 1/h"
        digits = digits.removesuffix(" 1")
    return sign, digits.strip(), exponent, unit_key(unit)


def _decimal_mark(digits: str, exponent: str) -> str | None:
    """The mark that these digits show to be the decimal one."""
    marks = [char for char in digits if char in ".,"]
    if not marks or (_EITHER_WAY.fullmatch(digits) and not exponent):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that these cells use beyond doubt."""
    parts = (_split(cell) for cell in cells if isinstance(cell, str))
    return {mark for part in parts if part and (mark := _decimal_mark(part[1], part[2]))}


def unit_of(text: str) -> str:
    """The unit written after a number, if any."""
    return parts[3] if (parts := _split(text)) else ""


def in_bytes(text: str) -> str | None:
    """What is wrong with a rate in bytes, whose unit differs from one in bits only by its case."""
    return (
        f"{text!r} is in bytes. Give bits a second, as in Mbit/s." if _BYTES.search(text) else None
    )


def parse(text: str, units: Units, implied: Fraction | int = 1, marks: str = "") -> Fraction:
    """The exact value in the base unit. `implied` is the size of the unit if none is written.

    `marks` are the marks to take as decimal in a number like `1,500`; with none, it is refused.

    >>> parse("30 min", HOURS), parse("99,95 %", SHARE), parse("1 500", HOURS)
    (Fraction(1, 2), Fraction(1999, 2000), Fraction(1500, 1))
    """
    if "h" in units and (clock := _CLOCK.fullmatch(text.strip())):
        hours, minutes, seconds = map(int, clock.groups("0"))
        if clock[3] or implied == units["h"]:
            return (3600 * hours + 60 * minutes + seconds) * units["s"]
    if HEXADECIMAL.fullmatch(text.strip()):
        return Fraction(repr(float.fromhex(text))) * implied
    wrong = InputError(f"{text[:_LONGEST]!r} is not a number. Write one, or leave it empty.")
    if not (parts := _split(text)):
        raise wrong
    sign, digits, exponent, unit = parts
    if unit and unit not in units:
        raise InputError(f"{text!r} is not a number in a known unit. {known_units(units)}")
    mark = _decimal_mark(digits, exponent)
    if mark is None and (either := _EITHER_WAY.fullmatch(digits)):
        if not marks:
            raise AmbiguousNumberError(text.strip(), either[1])
        mark = either[1] if either[1] in marks else None
    whole, _, decimals = digits.partition(mark or "\0")
    if not _GROUPED.fullmatch(whole) or not re.fullmatch(r"([0-9]{3} )*[0-9]*", decimals):
        raise wrong
    plain = f"{sign}0{re.sub('[ .,]', '', whole)}.{decimals.replace(' ', '')}0{exponent}"
    return Fraction(plain) * (units[unit] if unit else implied)


def known_units(units: Units) -> str:
    shortest = {size: word for word, size in reversed(list(units.items()))}
    words = [word for word in units if word in shortest.values()]
    return f"Use one of: {listing(words, 10)}." if words else "Write the number alone."


def hours_in(unit: str) -> float:
    if (size := HOURS.get(unit_key(unit))) is None:
        raise InputError(f"{unit!r} is not a unit of time. {known_units(HOURS)}")
    return float(size)
