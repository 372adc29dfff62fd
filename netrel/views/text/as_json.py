"""Results as JSON, with their field names as keys."""

import dataclasses
import datetime
import json
import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

# Python neither writes nor reads a longer number, so such a count of paths is given as text.
_TOO_LONG = 10**4300


def fields(record: Any, *left_out: str) -> dict[str, Any]:
    names = [field.name for field in dataclasses.fields(record) if field.name[0] != "_"]
    return {name: getattr(record, name) for name in names if name not in left_out}


def plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None  # JSON has no infinity
    if isinstance(value, int) and value >= _TOO_LONG:
        return f"{Decimal(value):f}"
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, datetime.date):
        return value.isoformat()
    if dataclasses.is_dataclass(value):
        value = fields(value)
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    return [plain(each) for each in value] if isinstance(value, list | tuple) else str(value)


def document(value: Any) -> str:
    return json.dumps(plain(value), indent=2, allow_nan=False)
