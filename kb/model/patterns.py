"""The regular expressions of XML Schema's `pattern` facet, and some texts that match one."""

import functools
import itertools
import re
from collections.abc import Iterator
from re import _parser  # type: ignore[attr-defined]
from typing import Any

_TOKEN = re.compile(r"\\[pP]\{[^}]*\}|\\.|-\[|\[\^?|.", re.DOTALL)
_NAME_START = "A-Za-z_:\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u02ff\u0370-\u1fff\u3001-\ud7ff"
_SETS = {"i": _NAME_START, "c": _NAME_START + "0-9.\\-\u00b7", "s": " \t\n\r"}
_ALPHABET = "a0A1b2z9Z-_. :+/@"
_MOST_REPEATS = 3


@functools.lru_cache(maxsize=1024)
def compiled(pattern: str) -> re.Pattern[str]:
    """Return a pattern in Python's dialect, for `fullmatch`.

    >>> bool(compiled("[a-z-[aeiou]]+$").fullmatch("xyz$"))
    True

    Raises:
        ValueError: It is malformed, or names a block of Unicode.
    """
    tokens = iter(_TOKEN.findall(pattern))
    parts: list[str] = []
    for token in tokens:
        if token.lstrip("-")[:1] == "[":
            parts += "-" * (token == "-["), _class(token == "[^", tokens)
        else:
            parts.append({"^": r"\^", "$": r"\$", ".": r"[^\n\r]"}.get(token) or _escape(token))
    try:
        return re.compile("".join(parts))
    except (re.error, RecursionError, OverflowError) as error:
        raise ValueError(f"the pattern {pattern!r} is malformed: {error}") from None


def _class(negated: bool, tokens: Iterator[str]) -> str:
    """Return a character class up to its `]`. Subtraction becomes a look-ahead."""
    plain, others, without = "", [], ""
    for token in tokens:
        if token == "]":
            break
        if token == "-[":
            without = f"(?!{_class(False, tokens)})"
        elif (escaped := _escape(token)).startswith(("[", "(")) and token[0] == "\\":
            others.append(escaped)
        else:
            plain += re.escape(token) if token in ("[", "[^", "&", "|", "~") else escaped
    if not others:
        return f"(?:{without}[{'^' * negated}{plain}])"
    union = "|".join([*others, *[f"[{plain}]"] * bool(plain)])
    return f"(?:{without}(?!{union})[\\s\\S])" if negated else f"(?:{without}(?:{union}))"


def _escape(token: str) -> str:
    if token[0] != "\\" or len(token) == 1:
        return token
    letter = token[1].lower()
    if letter == "w":  # All but punctuation, separators and controls.
        return f"[{'^' * (token[1] == 'w')}{''.join(map(_category, 'PZC'))}]"
    if letter == "p" or letter in _SETS:
        return f"[{'^' * token[1].isupper()}{_SETS.get(letter) or _category(token[3:-1])}]"
    return token


@functools.cache
def _category(name: str) -> str:
    import unicodedata

    def is_member(code: int) -> bool:
        return unicodedata.category(chr(code)).startswith(name)

    runs = (list(run) for found, run in itertools.groupby(range(0x110000), is_member) if found)
    if not (ranges := "".join(f"\\U{run[0]:08x}-\\U{run[-1]:08x}" for run in runs)):
        raise ValueError(f"\\p{{{name}}} in a pattern is not supported")
    return ranges


def samples(pattern: re.Pattern[str], most: int) -> list[str]:
    """Return up to so many texts, most of which match.

    >>> samples(compiled("x[0-2]|y"), 9)
    ['x0', 'y', 'x1', 'x2']
    """
    return _sequence(_parser.parse(pattern.pattern), most)


def _sequence(items: Any, most: int) -> list[str]:
    choices = [_choices(str(kind), value, most) for kind, value in items]
    return ["".join(parts) for parts in itertools.islice(itertools.product(*choices), most)]


def _choices(kind: str, value: Any, most: int) -> list[str]:
    if kind == "LITERAL":
        return [chr(value)]
    if kind == "RANGE":
        return [chr(code) for code in range(value[0], value[1] + 1)[:most]]
    if kind == "SUBPATTERN":
        return _sequence(value[-1], most)
    if kind == "BRANCH":
        return _mixed([_sequence(branch, most) for branch in value[1]])
    if kind == "IN" and str(value[0][0]) != "NEGATE":
        return _mixed([_choices(str(inner), part, most) for inner, part in value])
    if kind.endswith("REPEAT"):
        least, greatest, body = value
        counts = range(least, min(greatest, least + _MOST_REPEATS) + 1)
        return _mixed([_sequence([*body] * count, most) for count in counts if count < 1000])
    if kind == "CATEGORY" and str(value) == "CATEGORY_DIGIT":
        return list("1234567890")
    return [""] if kind.startswith("ASSERT") else list(_ALPHABET)


def _mixed(lists: list[list[str]]) -> list[str]:
    return [x for row in itertools.zip_longest(*lists) for x in row if x is not None]
