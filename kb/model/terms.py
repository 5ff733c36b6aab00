"""How entities, individuals and literals appear as Prolog terms.

| Model                        | Term                                              |
|------------------------------|---------------------------------------------------|
| `Class`                      | `cid(Name, Namespace)`                            |
| `Role`, `DataRole`           | `rid(Name, Namespace)`                            |
| `Individual`                 | its name: `rex`, `7`, `'<http://example.org/a>'`  |
| integer, decimal, float      | a number; a whole decimal is an integer           |
| string, token and their kin  | an atom                                           |
| string with a language       | `literal(chat, lang(fr))`                         |
| any other literal            | `literal(true, boolean)`, `literal(Text, IRI)`    |
"""

import math
import re
from decimal import Decimal
from typing import Any

from kb.model.axioms import (
    LANGUAGE_STRING,
    STRING,
    XSD,
    Class,
    Constant,
    Datatype,
    Entity,
    Individual,
    Literal,
)
from slg.values import Compound

INTEGER = Datatype("integer", XSD)
DECIMAL = Datatype("decimal", XSD)
DOUBLE = Datatype("double", XSD)

INTEGER_RANGES: dict[Constant, tuple[float, float]] = {
    "integer": (-math.inf, math.inf),
    "nonNegativeInteger": (0, math.inf),
    "positiveInteger": (1, math.inf),
    "nonPositiveInteger": (-math.inf, 0),
    "negativeInteger": (-math.inf, -1),
    "long": (-(2**63), 2**63 - 1),
    "int": (-(2**31), 2**31 - 1),
    "short": (-(2**15), 2**15 - 1),
    "byte": (-128, 127),
    "unsignedLong": (0, 2**64 - 1),
    "unsignedInt": (0, 2**32 - 1),
    "unsignedShort": (0, 2**16 - 1),
    "unsignedByte": (0, 255),
}

# Each type of string includes those before it.
STRINGS = ("language", "NCName", "Name", "NMTOKEN", "token", "normalizedString", "string")

_NAME_START = (
    "A-Z_a-z\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u200c\u200d\u2070-\u218f"
    "\u2c00-\u2fef\u3001-\ud7ff\uf900-\ufdcf\ufdf0-\ufffd\U00010000-\U000effff"
)
_NAME_PART = _NAME_START + "\\-.0-9\xb7\u0300-\u036f\u203f\u2040"
_STRING_PATTERNS = (
    "[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*",
    f"[{_NAME_START}][{_NAME_PART}]*",
    f"[:{_NAME_START}][:{_NAME_PART}]*",
    f"[:{_NAME_PART}]+",
    "([^ \t\n\r]+( [^ \t\n\r]+)*)?",
    "[^\t\n\r]*",
)
_INTEGER = re.compile(r"\s*[+-]?[0-9]{1,4000}\s*")
_DECIMAL = re.compile(r"\s*[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)\s*")
_FLOAT = re.compile(r"\s*[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?\s*")
_PLAIN_ATOM = re.compile(r"[a-z][A-Za-z0-9_]*")
_SPECIAL = re.compile(r"['\\\x00-\x1f\x7f]")
_OPERATOR_WORDS = frozenset({"not", "table", "dynamic", "import", "tnot", "is", "mod", "as"})


def split_iri(iri: str) -> tuple[str, str]:
    """Return the local name and the namespace of an IRI.

    >>> split_iri("http://example.org/zoo#Cat")
    ('Cat', 'http://example.org/zoo#')
    """
    cut = iri.rfind("#") + 1 or iri.rfind("/") + 1 or iri.rfind(":") + 1
    return iri[cut:], iri[:cut]


def entity_iri(entity: Entity) -> str | None:
    """Return the IRI of an entity, or None if its namespace is one of CDF's."""
    return f"{entity.namespace}{entity.name}" if ":" in entity.namespace else None


def entity_term(entity: Entity) -> Compound:
    """Return `cid(Name, Namespace)` for a class and `rid(Name, Namespace)` for a role."""
    return Compound("cid" if isinstance(entity, Class) else "rid", (entity.name, entity.namespace))


def value_term(value: Individual | Literal) -> Constant:
    """Return the constant that stands for an individual or a literal in rules."""
    if isinstance(value, Individual):
        return value.name
    text, datatype = value.text, value.datatype
    if value.language:
        return Compound("literal", (text, Compound("lang", (value.language,))))
    if datatype == STRING:
        return text
    if datatype.namespace != XSD:
        return Compound("literal", (text, f"{datatype.namespace}{datatype.name}"))
    plain = _string(value) if datatype.name in STRINGS else _number(text, datatype.name)
    if datatype.name == "boolean":
        text = text.strip()
    return Compound("literal", (text, datatype.name)) if plain is None else plain


def term_literal(term: Constant, fractions: Datatype = DOUBLE) -> Literal:
    """Return the literal that a constant stands for where a data value is expected.

    A float does not say whether it was a decimal, a float or a double; `fractions` does.

    Raises:
        ValueError: The term is no data value.
    """
    match term:
        case str():
            return Literal(term)
        case int():
            return Literal(str(term), INTEGER)
        case float() if math.isfinite(term):
            text = f"{Decimal(repr(term)):f}" if fractions == DECIMAL else repr(term)
            return Literal(text, fractions)
        case float():
            return Literal("NaN" if math.isnan(term) else "INF" if term > 0 else "-INF", DOUBLE)
        case Compound("literal", (text, Compound("lang", (str(language),)))):
            return Literal(str(text), LANGUAGE_STRING, language.lower())
        case Compound("literal", (text, str(datatype))):
            name, namespace = split_iri(datatype)
            return Literal(str(text), Datatype(name, namespace or XSD))
    raise ValueError(f"{term} is not a data value")


def _string(value: Literal) -> str | None:
    """Return the text of a string of a derived type, or None if that type does not have it."""
    text = re.sub("[\t\n\r]", " ", value.text)
    if value.datatype.name != "normalizedString":
        text = re.sub(" +", " ", text).strip(" ")
    return text if STRINGS.index(string_type(text)) <= STRINGS.index(value.datatype.name) else None


def string_type(text: str) -> str:
    """Return the narrowest of `STRINGS` that has a text."""
    fitting = (s for s, p in zip(STRINGS, _STRING_PATTERNS, strict=False) if re.fullmatch(p, text))
    return next(fitting, "string")


def _number(text: str, datatype: Constant) -> int | float | None:
    if datatype in INTEGER_RANGES:
        low, high = INTEGER_RANGES[datatype]
        return int(text) if _INTEGER.fullmatch(text) and low <= int(text) <= high else None
    if datatype == "decimal" and _DECIMAL.fullmatch(text):
        exact = Decimal(text)
        return int(exact) if exact == int(exact) else float(exact)
    if datatype in ("float", "double") and _FLOAT.fullmatch(text):
        return float(text) if math.isfinite(float(text)) else None
    return None


def quoted_text(term: Any) -> str | None:
    """Return the text if a term looks like what the reader makes of one in double quotes."""
    is_long = isinstance(term, list) and len(term) > 1
    if is_long and all(type(x) is int and (x == 10 or 32 <= x < 0xD800) for x in term):
        return "".join(map(chr, term))
    return None


def term_text(term: object) -> str:
    """Return a term as Prolog text, with no operators, so that any reader takes it.

    >>> term_text(Compound(";", (Compound("cid", ("Big cat", "zoo")), [1, 2.5])))
    "';'(cid('Big cat',zoo),[1,2.5])"
    """
    match term:
        case str():
            if _PLAIN_ATOM.fullmatch(term) and term not in _OPERATOR_WORDS:
                return term
            return f"'{_SPECIAL.sub(_escape, term)}'"
        case Compound(".", (_, _)) if isinstance(_cells(term)[-1], (list, tuple)):
            *items, rest = _cells(term)
            return term_text([*items, *rest])
        case Compound(name, args):
            functor = name if name in _OPERATOR_WORDS else term_text(name)
            return f"{functor}({','.join(map(term_text, args))})"
        case list() | tuple():
            return f"[{','.join(map(term_text, term))}]"
        case float() if "e" in repr(term) and "." not in repr(term):
            return repr(term).replace("e", ".0e")
    return str(term)


def _cells(term: Any) -> list[Any]:
    """The items of nested list cells, and last what ends them."""
    items = []
    while isinstance(term, Compound) and term.name == "." and len(term.args) == 2:
        item, term = term.args
        items.append(item)
    return [*items, term]


def _escape(match: re.Match[str]) -> str:
    character = match[0]
    return f"\\{character}" if character in "'\\" else f"\\x{ord(character):x}\\"
