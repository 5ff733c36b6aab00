"""The constants that stand for values from databases and data frames."""

import datetime
import decimal
import json
import math
from collections.abc import Mapping
from typing import Any

from slg.values import Compound, Var

_NARROW_FLOATS = ("float16", "float32")
_OF_NUMPY = ("bool", "bool_", *_NARROW_FLOATS)


def constant(value: Any) -> Any:
    """Return the constant for a cell, or None for a missing one."""
    if value is None or type(value) in (str, int) or isinstance(value, Compound):
        return value
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int):
        return int(value)
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, float):
        return None if math.isnan(value) else float(value)
    if isinstance(value, decimal.Decimal):
        whole = value.is_finite() and value == value.to_integral_value()
        return int(value) if whole else constant(float(value))
    if isinstance(value, (datetime.date, datetime.time)):
        return value.isoformat()
    if isinstance(value, (bytes, memoryview)):
        return value.hex()
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    if isinstance(value, (list, tuple)):
        return ["null" if (item := constant(part)) is None else item for part in value]
    if type(value).__name__ in _NARROW_FLOATS:
        return constant(float(str(value)))  # 0.1 stays 0.1.
    if type(value).__name__ == "ndarray" and value.ndim:
        return constant(list(value))
    if type(value).__module__ == "numpy" and not isinstance(value, datetime.timedelta):
        return constant(value.tolist())
    return str(value)


def term_for(value: Any) -> Any:
    """Return the term for a value that the user's Python gives. What is one already stays."""
    is_value = isinstance(value, (str, bool, decimal.Decimal, datetime.date, datetime.time))
    found = constant(value) if is_value or type(value).__name__ in _OF_NUMPY else None
    return value if found is None else found


def bound_values(bindings: Mapping[str, Any]) -> dict[Var, Any]:
    """Return the term that each variable stands for."""
    return {Var(name): term_for(value) for name, value in bindings.items()}
