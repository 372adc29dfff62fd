"""A user's text in LaTeX, with only the letters that plain pdflatex has."""

import re
import unicodedata

from anyascii import anyascii

from netrel.views.text import clean

_SPELT = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "`": "{}`",  # after ! or ? it would make a ligature
    "–": "--",
    **{char: f"\\{char}" for char in "&%$#_{}"},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
# In points, beside the longest symbol.
_NARROW_COLUMN = 73


def latin(text: str) -> str:
    """Usual accents stay, and other scripts are spelt in Latin letters."""
    text = unicodedata.normalize("NFC", re.sub(r"(?<!-)--(?!-)", "–", clean(text)))
    return "".join(char if char == "–" or _accented(char) else anyascii(char) for char in text)


def _accented(char: str) -> str:
    base, *marks = list(unicodedata.normalize("NFD", char))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        dotless = r"\i" if base == "i" else base
        return rf"\{_ACCENTS[marks[0]]}{{{dotless}}}"
    return ""


def escaped(text: str) -> str:
    """`text` is `latin`."""
    text = re.sub(r"-(?=[-–])|–(?=[-–])", "\\g<0>\0", text)  # no ligatures of dashes
    return "".join(_SPELT.get(c) or _accented(c) or c for c in text).replace("\0", "{}")


def prose(text: str) -> str:
    """Running text, in which even a very long word can break, as a last resort."""
    words = (map(escaped, _pieces(word)) for word in latin(text).split())
    return " ".join(r"\penalty9000{}".join(pieces) for pieces in words)


def _pieces(word: str) -> list[str]:
    pieces, used = [""], 0.0
    for char in word:
        used += (width := 10.3 if is_wide(char) else 5.2)
        if used > _NARROW_COLUMN:
            pieces, used = [*pieces, ""], width
        pieces[-1] += char
        used = 0 if char in "–-" else used  # where TeX breaks by itself
    return pieces


def is_wide(char: str) -> bool:
    return char.isupper() or char in "mw%&#@+=<>"
