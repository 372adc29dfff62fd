"""Exact availability, weak points, formulas and cheapest fixes for communication networks.

The names here are the whole public interface. Each is imported on first use, so that
`import netrel` loads neither Numba, SymPy, SciPy nor Matplotlib.
"""

import importlib
from typing import Any

__version__ = "0.1.0"

_EXPORTS = {
    "errors": "NetrelError InputError LimitError InfeasibleError NetrelWarning",
    "io.topology": "load save example",
    "io.records": "load_requirements load_flows Flow",
    "io.failure_log": "load_failure_log FailureLog",
    "model.edits": "with_defaults what_if",
    "analysis.result": "Result",
    "analysis.availability": "availability connectivity",
    "analysis.paths": "paths count_paths",
    "analysis.cuts": "cut_sets",
    "analysis.importance": "importance",
    "analysis.formula": "formula closed_form",
    "analysis.pairs": "all_pairs",
    "analysis.check": "check",
    "analysis.design": "design",
    "analysis.proposals": "propose",
    "analysis.duty": "duty",
    "analysis.mission": "mission",
    "analysis.delivery": "delivery",
    "analysis.software": "software",
    "views.maps": "plot_weakest_paths plot_importance",
    "views.charts": "plot_importance_bars plot_availability_curve",
    "views.result_plots": "plot_result",
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names.split()}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'netrel' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"netrel.{_MODULE_OF[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
