"""Text pasted from a page has no-break and other odd spaces. Only inside quotes are they meant."""

import re

_ODD = re.compile(r"[^\S\n\t ]|[\u200b\ufeff]")
_STRING = r'"(?:[^"\\]|\\.)*+"'
_QUOTED = re.compile(rf"""('[^'\n]*'|{_STRING})|{_ODD.pattern}""")
_TURTLE = re.compile(
    rf"""(<[^<> \n]*>|"{{3}}(?:[^\\]|\\.)*?"{{3}}|'{{3}}(?:[^\\]|\\.)*?'{{3}}|{_STRING}
          |'(?:[^'\\]|\\.)*+'|\\.|\#[^\n]*)|{_ODD.pattern}""",
    re.VERBOSE | re.DOTALL,
)
# A tag, with the white space before it unless that is all the text of an element.
_MARKUP = re.compile(
    r"""(<!--.*?-->|<!\[CDATA\[.*?]]>|<[^/!?<>][^<>]*(?<!/)>[^\S\n]+(?=</))
        |(?:(?<=>)|\A)[\s\u200b\ufeff]++(?=<|\Z)|<(?:[^<>"']|"[^"]*"|'[^']*')*+>""",
    re.VERBOSE | re.DOTALL,
)
_ATTRIBUTE = re.compile(rf"""("[^"]*"|'[^']*')|{_ODD.pattern}""")


def _outside(kept: re.Pattern[str], text: str) -> str:
    """`kept` matches an odd space, or in its group a piece of text that stays as it is."""
    return kept.sub(lambda match: match[1] or " ", text) if _has_odd_space(text) else text


def _has_odd_space(text: str) -> bool:
    return not text.isascii() and _ODD.search(text) is not None


def plain_spaces(text: str) -> str:
    """Return the text with a plain space for each odd one outside quotes."""
    return _outside(_QUOTED, text)


def plain_turtle(text: str) -> str:
    """Do the same outside the strings and IRIs of Turtle."""
    return _outside(_TURTLE, text)


def plain_xml(text: str) -> str:
    """Do the same outside the attribute values and the text of XML."""
    if not _has_odd_space(text):
        return text
    return _MARKUP.sub(lambda match: match[1] or _outside(_ATTRIBUTE, match[0]), text)
