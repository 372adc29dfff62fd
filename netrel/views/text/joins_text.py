"""What `describe` says of how a map was joined."""

from netrel.attributes.joins import Gap, Joins
from netrel.views.text import facts, plural, table


def map_summary(joins: Joins) -> list[str]:
    twice = (
        f", not counting {joins.drawn_twice_km:,.3f} km drawn twice" if joins.drawn_twice_km else ""
    )
    lone = f", and {plural(joins.lone_sites, 'site')} on no line" if joins.lone_sites else ""
    snapped = f"{plural(joins.snapped_ends, 'end')} and {plural(joins.snapped_sites, 'site')}"
    lines = facts(
        [
            ("Drawn", f"{plural(joins.lines, 'line')} and {plural(joins.sites, 'site')}"),
            ("Length", f"{joins.length_km:,.3f} km{twice}"),
            ("Snapped", f"{snapped}, within {joins.snap_m:,.10g} m"),
            ("Split", plural(joins.split_lines, "line")),
            ("Junctions", f"{joins.junctions:,}, with {plural(joins.loose_ends, 'loose end')}"),
            ("Parts", f"{joins.parts:,}{lone}"),
        ]
    )
    if joins.gaps:
        headers = [">Narrowest gaps", "At", "Closed by"]
        lines += ["", *table(headers, [_gap(gap) for gap in joins.gaps])]
    return lines


def _gap(gap: Gap) -> tuple[str, str, str]:
    cure = f"--snap {gap.snap_m}m" if gap.snap_m else "no --snap; draw the join"
    return f"{gap.metres:,.1f} m", f"{gap.latitude:.5f}, {gap.longitude:.5f}", cure
