"""An option has had an effect if it had one on either version."""

from collections.abc import Iterator, Sequence

from netrel.analysis.account import data_options, limits
from netrel.analysis.account.study import Reach, Study
from netrel.analysis.change.records import Change
from netrel.analysis.connection.book import Book, EveryPair
from netrel.attributes.vocabulary import ATTRIBUTES
from netrel.model.effects import changes_in
from netrel.model.network import Network


def excused(study: Study, before: Network, book: Book, changes: Sequence[Change]) -> set[str]:
    """The warnings about the new version that the old one, or the list of changes, belies."""
    if (after := study.network) is None:
        return set()
    earlier = Study(study.ledger, study.reads)
    earlier.network, earlier.is_about_all = before, study.is_about_all
    if isinstance(book, EveryPair):
        earlier.sets.append((tuple(book.nodes), book.routing))
    else:
        directions = (wanted.direction for wanted in book)
        earlier.directions = {(d.sources, d.targets, d.routing): d for d in directions}
    found = set(_idle(after, study))
    if found:
        found -= {message for message in found if _option(message) in _options(before, earlier)}
    altered = {each.attribute for change in changes for each in change.attributes}
    topics = [ATTRIBUTES[name].topic for name in altered if name in ATTRIBUTES]
    shown = tuple(
        f"{what_if.title} had no effect"
        for what_if in (changes_in(after) if topics else ())
        if any(ATTRIBUTES[name].topic in topics for name in what_if.what_if.attributes)
    )
    idle = data_options.idle_what_ifs(after, study, Reach(after, study)) if shown else ()
    return found | {message for message in idle if message.startswith(shown)}


def _idle(network: Network, study: Study) -> Iterator[str]:
    reach = Reach(network, study)
    yield from data_options.idle_tables(network, reach)
    yield from data_options.idle_underlay(network, study, reach)
    yield from data_options.idle_defaults(network, reach)
    yield from limits.idle_limits(network, study)


def _option(message: str) -> str:
    return message.partition(" had no effect")[0]


def _options(network: Network, study: Study) -> set[str]:
    return set(map(_option, _idle(network, study)))
