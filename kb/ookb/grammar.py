"""The syntax of a domain's statements, and of goals."""

from typing import Any

import attrs
import pyparsing as pp

from kb.syntax.grammar import syntax_error
from slg.errors import SourceError
from slg.values import Compound, Var

NAME = r"_*[a-z][A-Za-z0-9_']*"
STRING = r'"(?:[^"\\\n]|\\["\\n])*"'


@attrs.frozen
class Statement:
    """A rule without negation. `bounds` are those around a head in braces, where it has any."""

    head: tuple[Compound, ...]
    body: tuple[Compound, ...]
    bounds: tuple[int, int] | None = None


def _integer(text: str, position: int, tokens: pp.ParseResults) -> int:
    if len(tokens[0]) > 11 or abs(int(tokens[0])) >= 2**31:
        raise pp.ParseFatalException(text, position, "Expected an integer of at most 32 bits")
    return int(tokens[0])


def _term(tokens: pp.ParseResults) -> Any:
    return Compound(tokens[0], tokens[1:]) if len(tokens) > 1 else tokens[0]


def _statement(tokens: pp.ParseResults) -> Statement:
    head, body = tokens
    if isinstance(head[0], int):
        return Statement(tuple(head[1:-1]), tuple(body), (head[0], head[-1]))
    return Statement(tuple(head), tuple(body))


def _grammar() -> tuple[pp.ParserElement, pp.ParserElement, pp.ParserElement]:
    comma, stop = pp.Suppress(","), pp.Suppress(".")
    separator = pp.Suppress(pp.one_of(", ;"))
    integer = pp.Regex(r"-?(0|[1-9][0-9]*)").set_name("a number").set_parse_action(_integer)
    variable = pp.Regex(r"_*[A-Z][A-Za-z0-9_']*|_").set_parse_action(lambda t: Var(t[0]))
    name = pp.Regex(rf"(?!not\b){NAME}").set_name("a name")

    term = pp.Forward()
    arguments = pp.Suppress("(") - term - (comma - term)[...] - pp.Suppress(")")
    function = (name + pp.Opt(arguments)).set_parse_action(_term)
    term <<= (function | variable | integer | pp.Regex(STRING)).set_name("a term")

    atom = (pp.Combine(pp.Opt("-") + name) + pp.Opt(arguments)).set_name("an atom")
    atom.set_parse_action(lambda tokens: Compound(tokens[0], tokens[1:]))
    atoms = atom + (separator - atom)[...]
    braces = integer + pp.Suppress("{") - atoms - pp.Suppress("}") - integer
    head = pp.Group((braces | atom).set_name("an atom or n{...}n"))
    statement = head - pp.Group(pp.Opt(pp.Suppress(":-") - atoms)) - stop
    statement.set_parse_action(_statement)
    return statement.parse_with_tabs(), (atoms + pp.Opt(stop)).parse_with_tabs(), term


_STATEMENT, _GOAL, _TERM = _grammar()


def parse_statement(text: str) -> Statement:
    """Parse one statement, or raise a SourceError whose place counts from the start of `text`."""
    statement: Statement = _parse(_STATEMENT, text, None)[0]
    return statement


def parse_goal(text: str) -> tuple[Compound, ...]:
    """Parse a conjunction of atoms."""
    return tuple(_parse(_GOAL, text.replace("¬", "-"), "<goal>"))


def parse_term(text: str) -> Any:
    """Parse a term."""
    return _parse(_TERM, text, "<term>")[0]


def _parse(element: pp.ParserElement, text: str, file: str | None) -> pp.ParseResults:
    try:
        return element.parse_string(text, parse_all=True)
    except pp.ParseBaseException as error:
        raise syntax_error(error.msg, text, error.loc, file) from None
    except RecursionError:
        raise SourceError("a term is nested too deeply", file, 1, 1) from None
