"""The one place that holds what was given against what the question read."""

from collections.abc import Iterator

from netrel.analysis.account import data_options, gaps, limits, unusable
from netrel.analysis.account.study import Reach, Study
from netrel.attributes.vocabulary import AVAILABILITY, EVERYTHING


def statement(study: Study) -> Iterator[str]:
    """A warning for each thing that had no effect, or that bears on the answer and was not used."""
    yield from study.ledger.unused()
    if (network := study.network) is None:
        return
    reach = Reach(network, study)
    yield from data_options.idle_tables(network, reach)
    yield from data_options.idle_underlay(network, study, reach)
    yield from unusable.stray_members(network)
    if study.reads == EVERYTHING:
        # It shows or stores what it was given, and has no answer to spoil.
        study.ledger.notes += unusable.attributes(network, study, AVAILABILITY, reach)
    else:
        yield from unusable.attributes(network, study, study.topics, reach)
        yield from gaps.lone_gaps(network, study, reach)
    if study.reads != EVERYTHING or study.element is not None:
        yield from data_options.idle_defaults(network, reach)
        yield from data_options.idle_what_ifs(network, study, reach)
        yield from limits.idle_limits(network, study)
