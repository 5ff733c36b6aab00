"""What the pyparsing grammars share: quoted names, and errors with their place."""

import difflib
import re
import sys
import threading
from collections.abc import Collection
from typing import Any

import pyparsing as pp

from kb.model import MAX_DEPTH, TOO_DEEP
from kb.syntax.spacing import plain_spaces
from slg.errors import Faults, SourceError
from slg.source import TYPOGRAPHIC_CAUSE, TYPOGRAPHIC_QUOTES, locate

_CALLS_PER_LEVEL = 50  # How deep pyparsing goes for one level of our grammars, at most.
_DEEPENING = threading.RLock()


def quoted_name() -> pp.ParserElement:
    """Return an element for `'any text'`, in which a quote is doubled or follows a backslash."""
    element = pp.Regex(r"'(?:[^'\\\n]|''|\\.)*'").set_name("a quoted name")
    return element.set_parse_action(lambda tokens: unquote(tokens[0]))


def unquote(text: str) -> str:
    """Return what stands between the quotes of a name or string."""
    quote = text[0]
    return re.sub(rf"\\([\\'\"])|{quote}({quote})", lambda m: m[1] or m[2], text[1:-1])


def parse(
    grammar: pp.ParserElement,
    text: str,
    file: str | None,
    line: int = 1,
    resume: str | None = None,
    keywords: Collection[str] = (),
) -> list[Any]:
    """Parse all of `text`, which starts on this line of `file`.

    After a fault, more are looked for from the next match of the pattern `resume`. One of
    the `keywords` is offered for an unexpected word that is close to it.

    Raises:
        SourceError: It does not fit the grammar.
    """
    text = plain_spaces(text)
    faults, start, last = Faults(), 0, None
    while True:
        try:
            tokens = _parse_deeply(grammar.parse_with_tabs(), text[start:])
        except pp.ParseBaseException as error:
            at = start + error.loc
            if at != last:
                faults.add(syntax_error(error.msg, text, at, file, line, keywords))
            following = resume and re.compile(resume, re.M).search(text, max(at, start + 1))
            if following:
                start, last = following.start(), at
                continue
        except RecursionError:
            faults.add(SourceError(TOO_DEEP, file, line))
        faults.raise_any()
        return list(tokens)


def _parse_deeply(grammar: pp.ParserElement, text: str) -> pp.ParseResults:
    """Python's usual limit is good for some thirty levels; it is raised for a text with more."""
    try:
        return grammar.parse_string(text, parse_all=True)
    except RecursionError:
        pass
    with _DEEPENING:
        limit = sys.getrecursionlimit()
        try:
            sys.setrecursionlimit(limit + _CALLS_PER_LEVEL * MAX_DEPTH)
            return grammar.parse_string(text, parse_all=True)
        finally:
            sys.setrecursionlimit(limit)


def syntax_error(
    message: str,
    text: str,
    at: int,
    file: str | None,
    line: int = 1,
    keywords: Collection[str] = (),
) -> SourceError:
    """Return the error for what pyparsing says of an offset in a text that starts on this line."""
    word = "".join(text[at : at + 200].split(None, 1)[:1])[:30]
    expected, found = message.removeprefix("Expected "), repr(word) if word else "the end"
    at = min(at, len(text.rstrip()))
    if word and word[0] in TYPOGRAPHIC_QUOTES:
        cause = TYPOGRAPHIC_CAUSE
    elif expected == message:
        cause = message
    elif word[:1] in ("'", '"') and text[at:].partition("\n")[0].count(word[0]) == 1:
        cause = "this quote is not closed"
    elif expected == "end of text":
        close = [x for x in difflib.get_close_matches(word, keywords, 1, 0.75) if x != word]
        hint = f"did you mean {close[0]}" if close else "is something missing before it"
        cause = f"unexpected {found}; {hint}?"
    else:
        cause = f"expected {expected}, found {found}"
    row, column = locate(text, at)
    return SourceError(f"syntax error: {cause}", file, line + row - 1, column)
