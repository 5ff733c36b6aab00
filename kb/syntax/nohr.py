"""NoHR's rule files and queries, read into the Prolog terms of our own rules.

>>> from kb.model.terms import term_text
>>> term_text(parse_query("Dog(?X), not 'bites people'(?X)"))
"','('Dog'(X),dlnot('bites people'(X)))"
"""

import functools
import math
import re
from collections.abc import Iterator
from typing import Any

import pyparsing as pp

from kb import model as m
from kb.model.document import Document
from kb.model.names import Names
from kb.syntax import grammar
from slg.errors import Faults
from slg.values import Compound, Var

_COMPARISONS = r"is = \= == \== < > =< >= =:= =\= @< @> @=< @>= @="
_SUMS = r"+ - /\ \/ xor ><"
_PRODUCTS = "* / // mod rem div << >>"
_POWERS = "** ^"
_SYNONYMS = {"@=": "==", "><": "xor"}
_COLLECTING = ("findall", "setof", "bagof")
# The built-ins that may follow `#`, besides the operators.
_PREFIXED = (
    *_COLLECTING,
    *("sort", "msort", "keysort", "compare", "length", "member", "ground"),
    *("min", "max", "abs", "sign", "ceiling", "floor", "round", "truncate", "float", "sqrt"),
    *("exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "pi", "e"),
)

_NAME = r"[^\W\d_]\w*"
_QUOTED = r"'(?:[^'\n]|'')*'"
_STATEMENT = re.compile(rf"\s*((?:{_QUOTED}|[^.]|\.(?=\d))++\.?|\.)")
_PLAIN_FACT = re.compile(rf"(?!not\b)({_NAME})\(((?:{_NAME}, ?)*{_NAME})\)\.")
_LITERAL = re.compile(
    r"(.*)@(?P<lang>[a-z]{2,3}(?:-\w+)*)|(?P<boolean>true|false)|(?P<anyURI>https?://\S+)"
    r"|(?P<date>\d{4}-\d\d-\d\d)|(?P<dateTime>\d{4}-\d\d-\d\dT\S+)"
)
_NOT_PROLOG = re.compile(r"(?<![\w?])\?[A-Z]|(?<![\w'])[A-Z]\w*\(|(?:^|,)\s*#[a-z]+\(")
_PROLOG_TEXT = re.compile(r"""0'.|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|%.*""")


def parse_rules(
    text: str, file: str | None = None, document: Document | None = None
) -> Iterator[tuple[Any, int]]:
    """Yield each rule or fact as a Prolog clause, with its line.

    Body atoms are under `known/1` or `dlnot/1`, and a variable `?X` is `Var("X")`. In a head,
    a text such as `true` becomes the literal that the axioms of `document` expect there.

    Raises:
        SourceError: A rule is malformed.
    """
    heads = _Heads(document or Document())
    return ((heads.typed(clause), line) for clause, line in _clauses(text, file))


def _clauses(text: str, file: str | None) -> Iterator[tuple[Any, int]]:
    line, counted, faults = 1, 0, Faults()
    for statement in _STATEMENT.finditer(text.rstrip()):
        start = statement.start(1)
        line, counted = line + text.count("\n", counted, start), start
        # Files are mostly facts, on which the grammar would spend fifty times as long.
        if fact := _PLAIN_FACT.fullmatch(statement[1]):
            yield Compound(fact[1], fact[2].replace(" ", "").split(",")), line
        else:
            indent = " " * min(start - text.rfind("\n", 0, start) - 1, 1000)
            with faults:
                yield grammar.parse(_grammars()[0], indent + statement[1], file, line)[0], line
    faults.raise_any()


class _Heads:
    def __init__(self, document: Document) -> None:
        self._document = document

    def typed(self, clause: Any) -> Any:
        match clause:
            case Compound(":-", (head, body)):
                return Compound(":-", (self.typed(head), body))
            case Compound(name, (subject, str(text))) if literal := _literal(text):
                kind = literal.args[1] if isinstance(literal.args[1], str) else "langString"
                if (self._names.predicate(name, 2), kind) in self._expected:
                    return Compound(name, (subject, literal))
        return clause

    @functools.cached_property
    def _names(self) -> Names:
        return Names(self._document)

    @functools.cached_property
    def _expected(self) -> set[tuple[m.Node | None, m.Constant]]:
        """Each data role with the name of each datatype that a range or restriction gives it."""
        return {
            (node.role, (part.datatype if isinstance(part, m.Literal) else part).name)
            for node in m.walk(*self._document.axioms)
            if isinstance(node, (m.Range, m.Some, m.All, m.AtLeast, m.AtMost, m.RoleAssertion))
            for part in m.walk(node)
            if isinstance(node.role, m.DataRole) and isinstance(part, (m.Datatype, m.Literal))
        }


def parse_query(text: str) -> Any:
    """Return a query as a Prolog goal, with no `known/1`, which a top-level goal implies.

    Raises:
        SourceError: The query is malformed.
    """
    return _bare(grammar.parse(_grammars()[1], text, "<goal>")[0])


def _bare(goal: Any) -> Any:
    if isinstance(goal, Compound) and goal.name in (",", ";"):
        return Compound(goal.name, map(_bare, goal.args))
    return goal.args[0] if isinstance(goal, Compound) and goal.name == "known" else goal


def is_query(text: str) -> bool:
    """Whether a goal is in NoHR's syntax and not Prolog's: it has a `?X` or a `Name(`."""
    return _NOT_PROLOG.search(_PROLOG_TEXT.sub("''", text)) is not None


def _number(text: str, at: int, tokens: pp.ParseResults) -> int | float:
    digits, _, fraction = tokens[0].partition(".")
    if len(digits) > 4000 or (fraction.strip("0") and math.isinf(float(tokens[0]))):
        raise pp.ParseFatalException(text, at, "the number is too large")
    return float(tokens[0]) if fraction.strip("0") else int(digits)


def _structure(tokens: pp.ParseResults) -> list[Any]:
    name, *arguments = tokens
    return [Compound(name, map(_plain, arguments)) if arguments else name]


def _plain(term: Any) -> Any:
    """Lists travel through the grammar as tuples, which pyparsing leaves whole."""
    return list(term) if isinstance(term, tuple) else term


def _list(tokens: pp.ParseResults) -> list[Any]:
    items = [_plain(item) for item in tokens[0]]
    tail = _plain(tokens[1]) if len(tokens) > 1 else []
    if isinstance(tail, list):
        return [(*items, *tail)]
    return [functools.reduce(lambda rest, item: Compound(".", (item, rest)), items[::-1], tail)]


def _operations(tokens: pp.ParseResults) -> list[Any]:
    term = tokens[0]
    for operator, right in zip(tokens[1::2], tokens[2::2], strict=True):
        term = Compound(_SYNONYMS.get(operator, operator), (_plain(term), _plain(right)))
    return [term]


def _conjunction(tokens: pp.ParseResults) -> list[Any]:
    return [functools.reduce(lambda rest, goal: Compound(",", (goal, rest)), tokens[::-1])]


def _built_in(text: str, at: int, tokens: pp.ParseResults) -> list[Any]:
    name, *arguments = tokens
    if (
        name not in _PREFIXED
        and name not in f"{_COMPARISONS} {_SUMS} {_PRODUCTS} {_POWERS}".split()
    ):
        raise pp.ParseFatalException(text, at, f"#{name} is not a built-in of NoHR")
    if name in _COLLECTING and len(arguments) == 3:
        arguments[1] = _known(arguments[1])
    return _structure(pp.ParseResults([_SYNONYMS.get(name, name), *arguments]))


def _literal(text: str) -> Compound | None:
    """NoHR knows a literal by its text alone. Return the one that a text may stand for."""
    if not (found := _LITERAL.fullmatch(text)):
        return None
    if found.lastgroup == "lang":
        return Compound("literal", (found[1], Compound("lang", (found["lang"].lower(),))))
    return Compound("literal", (text, found.lastgroup))


def _other_reading(constant: Any) -> Any:
    if isinstance(constant, int):  # To NoHR, a double that is whole is that integer.
        return float(constant) if abs(constant) < 2**53 else None
    return _literal(constant) if isinstance(constant, str) else None


def _modal(operator: str, atom: Any) -> Compound:
    """Ask for an atom under each reading of its last argument."""
    goal = Compound(operator, (atom,))
    if isinstance(atom, Compound) and (value := _other_reading(atom.args[-1])) is not None:
        other = Compound(operator, (Compound(atom.name, (*atom.args[:-1], value)),))
        return Compound(";" if operator == "known" else ",", (goal, other))
    return goal


def _comparison(tokens: pp.ParseResults) -> list[Any]:
    (test,) = _operations(tokens)
    for variable, constant in (test.args, test.args[::-1]):
        if isinstance(variable, Var) and (value := _other_reading(constant)) is not None:
            if test.name in ("=", "=="):
                return [Compound(";", (test, Compound("==", (variable, value))))]
            if test.name in ("\\=", "\\=="):
                return [Compound(",", (test, Compound("\\==", (variable, value))))]
    return [test]


def _known(goal: Any) -> Any:
    if isinstance(goal, Compound) and goal.name == "^":
        return Compound("^", (goal.args[0], _known(goal.args[1])))
    built_in = isinstance(goal, Compound) and goal.name in _COLLECTING
    return goal if built_in else Compound("known", (goal,))


@functools.cache
def _grammars() -> tuple[pp.ParserElement, pp.ParserElement]:
    """Return the grammars of a rule and of a query."""
    opening, closing = pp.Suppress("("), pp.Suppress(")")

    def operator(spellings: str) -> pp.ParserElement:
        ordered = sorted(spellings.split(), key=len, reverse=True)
        pattern = "|".join(f"{s}\\b" if s.isalpha() else re.escape(s) for s in ordered)
        return pp.Regex(rf"(?:{pattern})(?![*/\\<>=])")

    def arguments(item: pp.ParserElement) -> pp.ParserElement:
        return opening - pp.Opt(item + pp.ZeroOrMore(pp.Suppress(",") - item)) - closing

    quoted = pp.Regex(_QUOTED).set_parse_action(lambda t: [t[0][1:-1].replace("''", "'")])
    name = (pp.Regex(_NAME) | quoted).set_name("a name")
    variable = pp.Regex(r"\?[A-Z]\w*").set_parse_action(lambda t: Var(t[0][1:]))
    number = pp.Regex(r"-?[0-9]+(?:\.[0-9]+)?").set_parse_action(_number)
    term = pp.Forward()
    items = pp.Group(pp.Opt(pp.DelimitedList(term)))
    sequence = pp.Suppress("[") - items + pp.Opt(pp.Suppress("|") - term) - pp.Suppress("]")
    term <<= (variable | number | name | sequence.set_parse_action(_list)).set_name(
        "a variable such as ?X, a name, a number or a list"
    )
    atom = (name + pp.Opt(arguments(term))).set_parse_action(_structure).set_name("an atom")

    total = pp.Forward()
    called = pp.Suppress("#") - (name | pp.Regex(r"[^\w\s(]+")) + pp.Opt(arguments(total))
    called.set_parse_action(_built_in)
    nested = (name + pp.FollowedBy("(") + arguments(term)).set_parse_action(_structure)
    negative = (pp.one_of("- \\") + term).set_parse_action(_structure)
    operand = (called | nested | term | opening - total - closing | negative).set_name("a term")
    power = pp.Forward()
    power <<= (operand + pp.Opt(operator(_POWERS) - power)).set_parse_action(_operations)
    product = (power + pp.ZeroOrMore(operator(_PRODUCTS) - power)).set_parse_action(_operations)
    total <<= (product + pp.ZeroOrMore(operator(_SUMS) - product)).set_parse_action(_operations)

    sign = operator(f"{_COMPARISONS} {_SUMS} {_PRODUCTS} {_POWERS}")
    literal = (
        (pp.Regex(r"not(?=\s)").suppress() - atom).set_parse_action(lambda t: _modal("dlnot", t[0]))
        | (atom + ~sign).set_parse_action(lambda t: _modal("known", t[0]))
        | called + ~sign
        | (total - operator(_COMPARISONS).set_name("a comparison") - total).set_parse_action(
            _comparison
        )
    ).set_name("an atom or a comparison")
    body = (literal + pp.ZeroOrMore(pp.Suppress(",") - literal)).set_parse_action(_conjunction)
    rule = atom + pp.Opt(pp.Suppress(":-") - body) - pp.Suppress(".").set_name("a full stop")
    rule.set_parse_action(lambda t: [Compound(":-", t) if len(t) > 1 else t[0]])
    return rule, body + pp.Opt(".").suppress()
