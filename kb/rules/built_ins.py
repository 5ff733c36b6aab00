"""SWRL's comparisons and arithmetic as Prolog goals."""

from collections.abc import Sequence

from kb.clauses.horn import Argument
from kb.clauses.swrl import Call
from kb.rules.vocabulary import Untranslatable
from slg.values import Var

_ORDERS = {"lessThan": "<", "lessThanOrEqual": "=<", "greaterThan": ">", "greaterThanOrEqual": ">="}
_OPERATORS = {"add": " + ", "subtract": " - ", "multiply": " * "}
_FUNCTIONS = {"unaryMinus": "-", "unaryPlus": "+", "abs": "abs"}


def goal_text(call: Call, values: Sequence[Argument], texts: list[str], plain: bool) -> str:
    """Return the goal for a built-in on some values, which are written as `texts`.

    Args:
        plain: Whether the ontology has no values but numbers and strings.
    """
    name, (first, *rest) = call.name, texts

    def of_type(test: str, goal: str, skipped: int = 0) -> str:
        pairs = zip(values[skipped:], texts[skipped:], strict=True)
        tests = dict.fromkeys(f"{test}({text})" for value, text in pairs if isinstance(value, Var))
        return ", ".join([*tests, goal])

    constants = [value for value in values if not isinstance(value, Var)]
    numeric = all(isinstance(value, (int, float)) for value in constants)
    textual = all(isinstance(value, str) for value in constants)
    if name == "equal" and call.computes:
        return f"{first} = {rest[0]}"
    if numeric and (name in _OPERATORS or name in _FUNCTIONS):
        operands = [f"({text})" if text.startswith("-") else text for text in rest]
        result = _OPERATORS[name].join(operands) if name in _OPERATORS else None
        result = result or f"{_FUNCTIONS[name]}({rest[0]})"
        sign = "is" if call.computes else "=:="
        return of_type("number", f"{first} {sign} {result}", skipped=call.computes)
    if name not in (*_ORDERS, "equal", "notEqual"):
        raise Untranslatable(f"no goal stands for the built-in {name}")
    if not (numeric or textual) or not (constants or plain):
        raise Untranslatable(f"its {name} may compare values that are neither numbers nor strings")
    signs = (_ORDERS[name], f"@{_ORDERS[name]}") if name in _ORDERS else ("=:=", "==")
    cases = [of_type("number", f"{first} {signs[0]} {rest[0]}")] * numeric
    cases += [of_type("atom", f"{first} {signs[1]} {rest[0]}")] * textual
    goal = " ; ".join(cases)
    return f"\\+ ({goal})" if name == "notEqual" else f"({goal})" if len(cases) > 1 else goal
