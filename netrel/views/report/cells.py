"""The text of a table's cell, which may wrap between names and numbers but not inside one."""

import re
from collections.abc import Collection

from markupsafe import Markup, escape

from netrel.views.text import clean

# A longer name would push the table off the page, so it may wrap after all.
_LONGEST = 34
_NUMBER = re.compile(r"(?:1 - )?[\d.]+e-\d+|\d[\d.,]* (?:h|km|ms|min)")
_EDGES = re.compile(r"\b|(?<=\W)")


def cell(text: object, names: Collection[str]) -> Markup:
    """
    >>> print(cell("New York > Denver (2e-05)", {"New York", "Denver"}))
    <span class="v">New York</span> &gt; Denver (<span class="v">2e-05</span>)
    """
    text = clean(text)
    edges = [edge.start() for edge in _EDGES.finditer(text)]
    pieces, done = [], 0
    for index, start in enumerate(edges):
        ends = (end for end in edges[index + _LONGEST : index : -1] if end - start <= _LONGEST)
        for end in ends if start >= done else ():
            whole = text[start:end]
            if (whole in names and not whole.isalnum()) or _NUMBER.fullmatch(whole):
                pieces += [escape(text[done:start]), Markup('<span class="v">%s</span>') % whole]
                done = end
                break
    line = Markup().join([*pieces, escape(text[done:])])
    too_long = max(map(len, text.split()), default=0) > _LONGEST
    return Markup('<span class="long">%s</span>') % line if too_long else line
