"""Class expressions in Manchester syntax.

>>> from kb import dl, printer
>>> names = Names(dl.parse("Cat ⊑ ∃eats.Fish"))
>>> printer.show(parse_expression("Cat and not (eats min 2 Fish)", names))
'Cat ⊓ ¬≥2 eats.Fish'
"""

import functools
from typing import Any, TypeVar

import attrs
import pyparsing as pp

from kb import model as m
from kb.model.names import Names
from kb.model.terms import DECIMAL, INTEGER, split_iri
from kb.owl.collector import Resource, is_standard_datatype, literal
from kb.owl.trees import Expressions, Tree
from kb.syntax import grammar
from slg.errors import Error

E = TypeVar("E", bound=m.Entity)

_QUANTIFIERS = {"some": "SomeValuesFrom", "only": "AllValuesFrom"}
_COUNTS = {"min": "MinCardinality", "max": "MaxCardinality", "exactly": "ExactCardinality"}
_BOUNDS = {">=": "minInclusive", ">": "minExclusive", "<=": "maxInclusive", "<": "maxExclusive"}
_BOUNDS |= {"≥": "minInclusive", "≤": "maxInclusive"}
_RESERVED = "and|or|not|that|some|only|value|min|max|exactly|inverse|Self"
_NOUNS = {m.Class: "class", m.Role: "role", m.DataRole: "data role", m.Datatype: "datatype"}


def parse_expression(text: str, names: Names) -> m.Expression:
    """Return the class expression in `text`. A label or odd name goes in single quotes.

    Raises:
        Error: The text is malformed, or has an unknown or ambiguous name.
    """
    whole = names.find(text.strip(), (m.Class,))
    if isinstance(whole, m.Class):
        return whole
    (tree,) = grammar.parse(elements().description, text, "<expression>")
    return _Expressions(_Vocabulary(names)).expression(tree)


class _Expressions(Expressions):
    def individual(self, tree: Any) -> m.Individual:
        if isinstance(tree, m.Literal) and tree.datatype == INTEGER:
            return m.Individual(int(tree.text), m.PRIMITIVE_NAMESPACE)
        return super().individual(tree)


@attrs.frozen
class _Vocabulary:
    names: Names

    def find(self, kind: type[m.Entity], name: str) -> m.Entity | None:
        found = self.names.find(name.removeprefix(":"), (kind,))
        if found is not None:
            return found
        prefix, colon, local = name.rpartition(":")
        start = self.names.prefixes.get(prefix, "") if colon else ""
        iri = name[1:-1] if name.startswith("<") else start + local
        for candidate in (iri,) if colon else (m.OWL + name, m.XSD + name, m.RDFS + name):
            entity = kind(*split_iri(candidate))
            if entity in _BUILT_IN or (kind is m.Datatype and _is_datatype(candidate, bool(colon))):
                return entity
        return None

    def has(self, kind: type[m.Entity], name: str) -> bool:
        return self.find(kind, name) is not None

    def entity(self, kind: type[E], name: str) -> E:
        found = self.find(kind, name)
        if not isinstance(found, kind):
            close = " or ".join(self.names.suggestions(name, (kind,)))
            hint = f"; did you mean {close}?" if close else ""
            raise Error(f"the ontology has no {_NOUNS[kind]} {name}{hint}")
        return found

    def individual(self, name: Resource) -> m.Individual:
        return m.Individual(self.names.constant(str(name).removeprefix(":"), strict=True))


_BUILT_IN = (m.THING, m.NOTHING, m.TOP_ROLE, m.BOTTOM_ROLE, m.TOP_DATA_ROLE, m.BOTTOM_DATA_ROLE)
_BARE_DATATYPES = ("integer", "decimal", "float", "double", "string", "boolean", "int", "dateTime")


def _is_datatype(iri: str, prefixed: bool) -> bool:
    bare = not iri.startswith(m.XSD) or iri.removeprefix(m.XSD) in _BARE_DATATYPES
    return is_standard_datatype(iri) and (prefixed or bare)


@attrs.frozen
class Elements:
    """The parts of the grammar that files in Manchester syntax use too. They yield trees."""

    name: pp.ParserElement
    literal: pp.ParserElement
    individual: pp.ParserElement
    role: pp.ParserElement
    description: pp.ParserElement


def _tree(tag: str, element: pp.ParserElement) -> pp.ParserElement:
    return element.set_parse_action(lambda tokens: Tree(tag, list(tokens)))


def _joined(tag: str, operand: pp.ParserElement, word: str) -> pp.ParserElement:
    element = operand + pp.ZeroOrMore(pp.Regex(rf"(?:{word})(?![\w:-])").suppress() - operand)
    return element.set_parse_action(lambda t: Tree(tag, list(t)) if len(t) > 1 else t)


def _number(tokens: pp.ParseResults) -> m.Literal:
    text = tokens[0]
    if text in ("true", "false"):
        return m.Literal(text, m.Datatype("boolean", m.XSD))
    if text[-1] in "fF" or "e" in text.lower():
        kind = "float" if text[-1] in "fF" else "double"
        return m.Literal(text[:-1] if kind == "float" else text, m.Datatype(kind, m.XSD))
    return m.Literal(text, DECIMAL if "." in text else INTEGER)


def _string(tokens: pp.ParseResults) -> m.Literal | Tree:
    text, *rest = tokens
    if rest and rest[0] == "^^":
        return Tree("Typed", [m.Literal(grammar.unquote(text)), rest[1]])
    return literal(grammar.unquote(text), language=rest[0][1:] if rest else None)


def _restriction(tokens: pp.ParseResults) -> Any:
    first, *rest = tokens
    match rest:
        case []:
            return tokens
        case ["[", *facets]:
            return Tree("DatatypeRestriction", [first, *facets])
        case ["value", value]:
            return Tree("HasValue", [first, value])
        case ["Self"]:
            return Tree("HasSelf", [first])
        case [word, filler] if word in _QUANTIFIERS:
            return Tree(_QUANTIFIERS[word], [first, filler])
    return Tree(_COUNTS[rest[0]], [int(rest[1]), first, *rest[2:]])


@functools.cache
def elements() -> Elements:
    """Return the grammar, built on first use."""
    opening, closing = pp.Suppress("("), pp.Suppress(")")

    def keyword(words: str) -> pp.ParserElement:
        return pp.Regex(rf"(?:{words})(?![\w:-])").set_name(words.replace("|", " or "))

    # A word that ends in a colon is a keyword of a file, and no name.
    part = r"\w(?:[\w.%/&+'’!*~$;-]*(?:[\w%+'*]|-(?!>)))?"
    word = rf"(?!(?:{_RESERVED})(?![\w:.'-]))(?>(?:{part})?:{part}|{part})(?!:)"
    name = (pp.Regex(rf"<[^<>\s]*>|{word}") | grammar.quoted_name()).set_name("a name")
    number = r"[+-]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][+-]?\d+)?[fF]?|-?INFf|NaNf|true|false"
    string = pp.Regex(r'(?s)"(?:[^"\\]++|\\.)*+"') + pp.Opt("^^" - name | pp.Regex(r"@[\w-]+"))
    value = (string.set_parse_action(_string) | keyword(number).set_parse_action(_number)).set_name(
        "a literal"
    )
    individual = (_tree("Anonymous", pp.Regex(r"_:[\w.-]+")) | name).set_name("an individual")
    role = pp.Forward()
    inverse = keyword("inverse").suppress() - (opening - role - closing | role)
    role <<= (_tree("ObjectInverseOf", inverse) | name).set_name("a property")

    description, primary = pp.Forward(), pp.Forward()
    member = (value | individual).set_name("an individual or a literal")
    bound = pp.one_of(list(_BOUNDS)).set_parse_action(lambda t: _BOUNDS[t[0]])
    facet = (bound | name).add_parse_action(lambda t: m.XSD + split_iri(t[0].strip("<>"))[0])
    tail = (
        keyword("some|only") - primary
        | keyword("value") - member
        | keyword("min|max|exactly") - pp.Regex(r"\d{1,99}").set_name("a count") + pp.Opt(primary)
        | keyword("Self")
        | "[" - pp.DelimitedList(facet.set_name("a facet") - value) - pp.Suppress("]")
    )
    primary <<= (
        (role + pp.Opt(tail)).set_parse_action(_restriction)
        | opening - description - closing
        | _tree("ComplementOf", keyword("not").suppress() - primary)
        | _tree("OneOf", pp.Suppress("{") - pp.DelimitedList(member) - pp.Suppress("}"))
    ).set_name("a class expression")
    description <<= _joined("UnionOf", _joined("IntersectionOf", primary, "and|that"), "or")
    return Elements(name, value, individual, role, description)
