"""Data ranges as Prolog tests on a value, and back."""

from typing import Any

from kb import model as m
from kb.model.terms import (
    DECIMAL,
    DOUBLE,
    INTEGER,
    INTEGER_RANGES,
    term_literal,
    term_text,
    value_term,
)
from kb.printer import show
from kb.rules.vocabulary import Untranslatable
from slg.values import Compound, Var

_COMPARISONS = {
    "minInclusive": ">=",
    "minExclusive": ">",
    "maxInclusive": "=<",
    "maxExclusive": "<",
}
_FACETS = {operator: facet for facet, operator in _COMPARISONS.items()}
_MIRRORED = {">=": "=<", ">": "<", "=<": ">=", "<": ">"}
_TYPE_TESTS = {"string": "atom", "decimal": "number", "double": "float", "float": "float"}
_TYPES: dict[str, m.Expression] = {
    "atom": m.STRING,
    "integer": INTEGER,
    "float": DOUBLE,
    "number": m.Or((DECIMAL, DOUBLE)),
}


def test_text(values: m.Expression, value: str) -> str:
    """Return a goal that succeeds if `value`, a variable or constant, is in the data range."""
    match values:
        case m.ANY_LITERAL | m.THING:
            return "true"
        case m.Not(operand):
            return f"\\+ ({test_text(operand, value)})"
        case m.And(operands):
            return ", ".join(test_text(operand, value) for operand in operands)
        case m.Or(operands):
            return f"({' ; '.join(test_text(operand, value) for operand in operands)})"
        case m.OneOf(members):
            tests = [f"{value} == {term_text(value_term(member))}" for member in members]
            return tests[0] if len(tests) == 1 else f"({' ; '.join(tests)})"
        case m.Datatype(name, m.XSD) if name in INTEGER_RANGES:
            bounds = zip((">=", "=<"), INTEGER_RANGES[name], strict=True)
            tests = [f"{value} {sign} {bound}" for sign, bound in bounds if isinstance(bound, int)]
            return ", ".join([f"integer({value})", *tests])
        case m.Datatype(str(name), m.XSD) if name in _TYPE_TESTS:
            return f"{_TYPE_TESTS[name]}({value})"
        case m.Datatype(name, m.XSD):
            return f"{value} = literal(_, {term_text(name)})"
        case m.Restricted(datatype, facets):
            tests = [test_text(datatype, value)]
            for facet in facets:
                bound = value_term(facet.value)
                if facet.name not in _COMPARISONS or not isinstance(bound, (int, float)):
                    break
                tests.append(f"{value} {_COMPARISONS[facet.name]} {term_text(bound)}")
            else:
                return ", ".join(tests)
    raise Untranslatable(f"no test on a value stands for {show(values)}")


def is_test(goal: Any) -> bool:
    """Return whether a goal checks a value's type or size, and so shows that it is data."""
    match goal:
        case Compound("\\+", (inner,)):
            return is_test(inner)
        case Compound("," | ";", parts):
            return any(map(is_test, parts))
        case Compound(name, arguments):
            return name in (_TYPES if len(arguments) == 1 else _FACETS)
    return False


def tested_range(goal: Any, variable: Var) -> m.Expression:
    """Return the values of `variable` that pass a test which has no other variable."""
    match goal:
        case Compound("\\+", (inner,)):
            return m.Not(tested_range(inner, variable))
        case Compound("," | ";" as connective, parts):
            kind = m.And if connective == "," else m.Or
            return kind(tuple(tested_range(part, variable) for part in parts))
        case Compound(name, (tested,)) if name in _TYPES and tested == variable:
            return _TYPES[name]
        case Compound(name, (int() | float() as bound, tested)) if name in _FACETS:
            return tested_range(Compound(_MIRRORED[name], (tested, bound)), variable)
        case Compound(name, (tested, int() | float() as bound)) if (
            name in _FACETS and tested == variable
        ):
            # Prolog compares all numbers; in OWL the doubles are apart from the decimals.
            limits = {
                DECIMAL: term_literal(bound, DECIMAL),
                DOUBLE: m.Literal(repr(float(bound)), DOUBLE),
            }
            facet = _FACETS[name]
            return m.Or(tuple(m.Restricted(t, (m.Facet(facet, v),)) for t, v in limits.items()))
        case Compound("==" | "\\==" as name, (tested, value)) if tested == variable:
            members = m.OneOf((literal(value),))
            return members if name == "==" else m.Not(members)
    raise Untranslatable(f"{term_text(goal)} is no test of one value against a constant")


def literal(value: Any) -> m.Literal:
    """Return the literal for a constant in a rule."""
    try:
        return term_literal(value)
    except ValueError:
        raise Untranslatable(f"{term_text(value)} is not a data value") from None
