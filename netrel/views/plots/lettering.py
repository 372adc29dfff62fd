"""Text in a picture: fonts for any script, and lines that fit their room."""

import functools
import os
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from anyascii import anyascii
from matplotlib import font_manager, rcParams
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from netrel.errors import listing, warn

# Letters that are fitted to pixels come out a little wider than their outlines.
_HINTING = 1.06


class Lettering(NamedTuple):
    """A text as it can be drawn: any `missing` letters are spelt in Latin ones."""

    text: str
    families: tuple[str, ...]
    missing: str


def lettering(text: str, bold: bool = False) -> Lettering:
    usual = tuple(rcParams["font.family"])
    if text.isascii():
        return Lettering(text, usual, "")
    text = unicodedata.normalize("NFC", text)
    own = findfont(FontProperties(family=list(usual), weight="bold" if bold else "normal"))
    others = {char: _family_with(char) for char in text if not _has(own, char) and char != "\n"}
    missing = "".join(char for char, family in others.items() if not family)
    spelt = "".join(anyascii(char) if char in missing else char for char in text)
    return Lettering(spelt, (*usual, *dict.fromkeys(filter(None, others.values()))), missing)


@functools.cache
def _letters(font_file: str) -> frozenset[int]:
    try:
        return frozenset(get_font(font_file).get_charmap())
    except (OSError, RuntimeError):  # removed since Matplotlib listed it, or damaged
        return frozenset()


def _has(font_file: str, char: str) -> bool:
    return ord(char) in _letters(font_file)


@functools.cache
def _family_with(char: str) -> str | None:
    for family, file in _fonts():
        if _has(file, char) and _has(findfont(FontProperties(family=[family])), char):
            return family
    return None


@functools.cache
def _fonts() -> list[tuple[str, str]]:
    """The upright ones, those without serifs first."""
    known = {os.path.realpath(font.fname) for font in fontManager.ttflist}
    # Matplotlib lists the system's fonts once for good, so it misses one installed on our advice.
    for file in sorted(set(map(os.path.realpath, font_manager.findSystemFonts())) - known):
        with suppress(OSError, RuntimeError, NotImplementedError):
            fontManager.addfont(file)
    found = {
        (font.name, font.fname)
        for font in fontManager.ttflist
        if (font.style, font.weight) in (("normal", 400), ("normal", "normal"))
        and not font.name.startswith(("Last Resort", "cm"))  # boxes, and TeX's own encodings
    }
    return sorted(found, key=lambda font: ("Sans" not in font[0], "Mono" in font[0], font))


def width(text: str, size: float, bold: bool = False) -> float:
    """In points."""
    spelt, families, _ = lettering(text, bold)
    font = FontProperties(family=list(families), size=size, weight=_weight(families, bold))
    return _HINTING * text_to_path.get_text_width_height_descent(spelt, font, False)[0]


def _weight(families: tuple[str, ...], bold: bool) -> str:
    """A font for another script may have no bold, of which Matplotlib would complain."""
    return "bold" if bold and len(families) == len(rcParams["font.family"]) else "normal"


def wrapped(text: str, room: float, size: float, most: int = 0) -> list[str]:
    """Its lines, each within `room` points. Past the `most` lines, it ends in an ellipsis."""
    lines = [line for paragraph in text.split("\n") for line in _lines(paragraph, room, size)]
    if most and len(lines) > most:
        lines[most - 1 :] = [f"{lines[most - 1][:-2]}…"]
    return lines


def _lines(text: str, room: float, size: float) -> Iterator[str]:
    while len(text) > 1 and (needed := width(text, size)) > room:
        end = min(len(text) - 1, int(len(text) * room / needed) + 3)
        while end > 1 and width(text[:end], size) > room:
            end -= 1
        end = space if (space := text.rfind(" ", 0, end + 1)) > 0 else end
        yield text[:end]
        text = text[end:].lstrip(" ")
    yield text


def give_fonts(ax: Axes) -> None:
    """To every text in these axes, with one warning for all the letters that have none."""
    missing = ""
    for axis in (ax.xaxis, ax.yaxis):
        # Ticks take their texts anew from the axis, each time that they are drawn.
        labels = [lettering(label.get_text()) for label in axis.get_ticklabels()]
        if lacking := "".join(label.missing for label in labels):
            axis.set_ticklabels([label.text for label in labels])
            missing += lacking
    for each in ax.findobj(Text):
        if not each.get_text().isascii():
            bold = each.get_fontweight() == "bold"
            spelt, families, lacking = lettering(each.get_text(), bold)
            each.set(text=spelt, fontfamily=list(families), fontweight=_weight(families, bold))
            missing += lacking
    if missing:
        warn(
            f"No font on this system has {listing(dict.fromkeys(missing), 4)}, so the picture "
            "spells those in Latin letters. Install a font for that script, such as one of Noto's."
        )
