"""SWRL's built-ins on data values, with the meanings that XPath gives them.

A *function* computes its first argument from the others. Values of the wrong kind, and a
division of integers or decimals by zero, give no result.
"""

import decimal
import math
import operator
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from kb.model import datatypes as v
from kb.model.terms import STRINGS

_LARGEST_POWER = 10_000  # In bits. Beyond it a power is a double.


def _divide(left: Any, right: Any) -> Any:
    if not isinstance(left, float):
        return left / right
    return left / right if right else left * math.copysign(math.inf, right)


def _remainder(left: Any, right: Any) -> Any:
    return math.fmod(left, right) if isinstance(left, float) else left - right * int(left / right)


def _power(base: Any, exponent: Any) -> Any:
    if not isinstance(base, float) and exponent.denominator == 1:
        bits = max(base.numerator.bit_length(), base.denominator.bit_length())
        if bits * abs(exponent) <= _LARGEST_POWER:
            return base**exponent
    return math.pow(base, exponent)


def _whole(rounding: Callable[[Fraction], int]) -> Callable[[Any], Any]:
    return lambda number: type(number)(rounding(Fraction(number)))


def _substring(text: str, start: Any, length: Any = None) -> str:
    first = math.floor(start + Fraction(1, 2)) - 1
    end = None if length is None else max(first + math.floor(length + Fraction(1, 2)), 0)
    return text[max(first, 0) : end]


def _translate(text: str, old: str, new: str) -> str:
    return "".join(new[old.index(c) : old.index(c) + 1] if c in old else c for c in text)


_ORDERS: dict[str, Callable[[Any, Any], Any]] = {
    "lessThan": operator.lt,
    "lessThanOrEqual": operator.le,
    "greaterThan": operator.gt,
    "greaterThanOrEqual": operator.ge,
}
_TEXT_TESTS: dict[str, Callable[[str, str], bool]] = {
    "stringEqualIgnoreCase": lambda a, b: a.casefold() == b.casefold(),
    "contains": operator.contains,
    "containsIgnoreCase": lambda a, b: b.casefold() in a.casefold(),
    "startsWith": str.startswith,
    "endsWith": str.endswith,
}
# A pattern for the kinds of the operands (number, string, Boolean), and the operation.
_FUNCTIONS: dict[str, tuple[str, Callable[..., Any]]] = {
    "add": ("n+", lambda *numbers: sum(numbers)),
    "subtract": ("nn", operator.sub),
    "multiply": ("n+", lambda *numbers: math.prod(numbers)),
    "divide": ("nn", _divide),
    "integerDivide": ("nn", lambda a, b: int(a / b)),
    "mod": ("nn", _remainder),
    "pow": ("nn", _power),
    "unaryPlus": ("n", operator.pos),
    "unaryMinus": ("n", operator.neg),
    "abs": ("n", abs),
    "ceiling": ("n", _whole(math.ceil)),
    "floor": ("n", _whole(math.floor)),
    "round": ("n", _whole(lambda number: math.floor(number + Fraction(1, 2)))),
    "roundHalfToEven": ("n", _whole(round)),
    "sin": ("n", math.sin),
    "cos": ("n", math.cos),
    "tan": ("n", math.tan),
    "booleanNot": ("b", operator.not_),
    "stringConcat": ("s+", lambda *parts: "".join(parts)),
    "substring": ("snn?", _substring),
    "stringLength": ("s", len),
    "normalizeSpace": ("s", lambda text: " ".join(re.findall("[^ \t\n\r]+", text))),
    "upperCase": ("s", str.upper),
    "lowerCase": ("s", str.lower),
    "translate": ("sss", _translate),
    "substringBefore": ("ss", lambda text, part: text[: max(text.find(part), 0)]),
    "substringAfter": ("ss", lambda text, part: text.partition(part)[2] if part else text),
}


def is_function(name: str) -> bool:
    """Whether the built-in can compute its first argument."""
    return name in _FUNCTIONS or name == "equal"


def is_textual(name: str) -> bool:
    """Whether the built-in takes strings, whatever they may look like."""
    return name in _TEXT_TESTS or (name in _FUNCTIONS and "s" in _FUNCTIONS[name][0])


def check(name: str, count: int) -> None:
    """Raise ValueError unless there is such a built-in with so many arguments."""
    if name in _FUNCTIONS:
        fits = bool(re.fullmatch(re.sub("[a-z]", ".", _FUNCTIONS[name][0]), "x" * (count - 1)))
    elif name in ("equal", "notEqual", *_ORDERS, *_TEXT_TESTS):
        fits = count == 2
    else:
        raise ValueError(f"the built-in {name} is not supported")
    if not fits:
        raise ValueError(f"the built-in {name} does not take {count} arguments")


def holds(name: str, arguments: Sequence[v.Value]) -> bool:
    """Whether a built-in is true of these values."""
    first, *rest = arguments
    if name in _FUNCTIONS:
        found = result(name, rest)
        return found is not None and holds("equal", (first, found))
    kinds, (left, right) = _operands(arguments)
    if name in _TEXT_TESTS:
        return kinds == ["s", "s"] and _TEXT_TESTS[name](left, right)
    if name in _ORDERS:
        return kinds[0] == kinds[1] and bool(_ORDERS[name](left, right))
    return (kinds[0] == kinds[1] and bool(left == right)) == (name == "equal")


def result(name: str, operands: Sequence[v.Value]) -> v.Value | None:
    """Return the first argument of a function, given the others."""
    if name == "equal":
        return operands[0]
    if name == "stringConcat":
        return v.string("".join(v.value_literal(operand).text for operand in operands))
    pattern, operation = _FUNCTIONS[name]
    kinds, plain = _operands(operands)
    try:
        found = operation(*plain) if re.fullmatch(pattern, "".join(kinds)) else None
    except (ArithmeticError, ValueError):
        return None
    match found:
        case bool():
            return v.Value("boolean", int(found))
        case str():
            return v.string(found)
        case float():
            strata = {operand.stratum for operand in operands}
            kind = "float" if "float" in strata and "double" not in strata else "double"
            return v.Value(kind, v.float_ordinal(found, kind))
        case int() | Fraction():
            exact = v.number(found)
            return exact if exact.stratum != "rational" else _rounded(Fraction(found))
    return None


def _rounded(number: Fraction) -> v.Value:
    return v.number(Fraction(decimal.Context(28).divide(number.numerator, number.denominator)))


def _operands(values: Sequence[v.Value]) -> tuple[list[str], list[Any]]:
    """The kind and the Python value of each. Beside a float, every number becomes one."""
    inexact = any(value.stratum in v.FLOAT_FORMATS for value in values)
    pairs = [_operand(value, inexact) for value in values]
    return [kind for kind, _ in pairs], [plain for _, plain in pairs]


def _operand(value: v.Value, inexact: bool) -> tuple[str, Any]:
    stratum, measure, identity = value
    if stratum in v.NUMBERS:
        return "n", float(v.decimal_text(measure)) if inexact else Fraction(measure)
    if stratum in v.FLOAT_FORMATS:
        return "n", v.ordinal_float(int(measure), stratum)
    if stratum in STRINGS:
        return "s", identity
    if stratum == "boolean":
        return "b", bool(measure)
    if stratum in v.TIMES:  # A time without a zone is taken as UTC.
        return "t" if stratum in v.TIMES[:2] else "d", measure
    return stratum.upper(), identity
