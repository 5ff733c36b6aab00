"""What the pyparsing grammars share: quoted names, and errors with their place."""

import re
from typing import Any

import pyparsing as pp

from slg.errors import SourceError

# Text pasted from a page has no-break spaces; only inside quotes are they meant.
_HARD_SPACE = re.compile(r"""('[^'\n]*'|"(?:[^"\\]|\\.)*")|\xa0""")


def quoted_name() -> pp.ParserElement:
    """Return an element for `'any text'`, in which a quote is doubled or follows a backslash."""
    element = pp.Regex(r"'(?:[^'\\\n]|''|\\.)*'").set_name("a quoted name")
    return element.set_parse_action(lambda tokens: unquote(tokens[0]))


def unquote(text: str) -> str:
    """Return what stands between the quotes of a name or string."""
    quote = text[0]
    return re.sub(rf"\\([\\'\"])|{quote}({quote})", lambda m: m[1] or m[2], text[1:-1])


def parse(grammar: pp.ParserElement, text: str, file: str | None, line: int = 1) -> list[Any]:
    """Parse all of `text`, which starts on this line of `file`.

    Raises:
        SourceError: It does not fit the grammar.
    """
    if "\xa0" in text:
        text = _HARD_SPACE.sub(lambda match: match[1] or " ", text)
    try:
        return list(grammar.parse_with_tabs().parse_string(text, parse_all=True))
    except pp.ParseBaseException as error:
        rest = text[error.loc :].split(None, 1)
        found = repr(rest[0][:30]) if rest else "the end"
        expected = error.msg.removeprefix("Expected ")
        cause = f"expected {expected}, found {found}"
        if expected == "end of text":
            cause = f"unexpected {found}"
        elif expected == error.msg:
            cause = error.msg
        place = line + error.lineno - 1
        raise SourceError(f"syntax error: {cause}", file, place, error.column) from None
    except RecursionError:
        raise SourceError("the text is nested too deeply", file, line) from None
