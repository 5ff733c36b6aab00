"""The grammar of `.frames` files."""

import functools
import math
import re
from typing import Any

import pyparsing as pp

from kb.syntax import grammar
from slg.source import TYPOGRAPHIC_QUOTES

_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,999})(\.[0-9]+)?([eE][+-]?[0-9]+)?")


def parse(text: str, file: str) -> list[tuple[str, int, list[tuple[str, int, list[Any]]]]]:
    """Return each frame as its name, line and slots, and each slot as its name, line and values.

    A value is a filler, or a pair of `IF-NEEDED` or `IF-ADDED` and the name of a procedure.

    Raises:
        SourceError: The text is malformed.
    """
    line, counted = 1, 0

    def line_at(offset: int) -> int:
        nonlocal line, counted
        line, counted = line + text.count("\n", counted, offset), offset
        return line

    return [
        (name, line_at(start), [(slot, line_at(at), values) for slot, at, values in slots])
        for name, start, slots in grammar.parse(_grammar(), text, file, resume=r"^\(")
    ]


def _word(tokens: pp.ParseResults) -> list[Any]:
    """Only what is all number is one: `2.5M` and `007` stay text."""
    text = tokens[0]
    number = _NUMBER.fullmatch(text)
    if number is None or (number.lastindex and math.isinf(float(text))):
        return [text]
    return [float(text) if number.lastindex else int(text)]


@functools.cache
def _grammar() -> pp.ParserElement:
    def placed(opening: str, head: pp.ParserElement, item: pp.ParserElement, closing: str) -> Any:
        start = pp.Literal(opening).set_parse_action(lambda _, at, __: [at])
        element = start - head - pp.ZeroOrMore(item) - pp.Suppress(closing)
        return element.set_parse_action(lambda t: [(t[1], t[0], list(t[2:]))])

    bare = rf"""[^\s<>()\[\]"',;%:{TYPOGRAPHIC_QUOTES}][^\s<>()\[\]",;]*"""
    text = pp.Regex(r'"(?:[^"\\\n]|\\.)*"').set_parse_action(lambda t: [grammar.unquote(t[0])])
    quoted = text | grammar.quoted_name()
    name = (pp.Regex(bare) | quoted).set_name("a name")
    when = pp.Regex("(?i)if-(?:needed|added)").set_name("IF-NEEDED or IF-ADDED")
    procedure = pp.Suppress("[") - when - name - pp.Suppress("]")
    procedure.set_parse_action(lambda t: [(t[0].upper(), t[1])])
    value = (pp.Regex(bare).set_parse_action(_word) | quoted | procedure) + pp.Opt(",").suppress()
    slot = placed("<", pp.Suppress(":").set_name("a slot such as :Colour") - name, value, ">")
    frames = pp.ZeroOrMore(placed("(", name, slot | pp.Suppress("..."), ")"))
    return frames.ignore(pp.Regex(r"(?<!\S)%.*|;.*"))
