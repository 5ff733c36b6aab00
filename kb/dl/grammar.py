"""The grammar of `.dl` files. It yields forms: tuples of an operator and its operands."""

import functools
import re
from collections.abc import Iterator
from typing import Any

import pyparsing as pp

from kb.model import Trait
from kb.syntax import grammar
from kb.syntax.spacing import plain_spaces
from slg.errors import Faults

# Each operator's symbols, then its words, which may be in any case.
_SPELLINGS = {
    "sub": ("⊑ ⊆ [= <=", "sub subclassof subclass subrole subpropertyof subsumedby"),
    "super": ("⊒ ⊇", ""),
    "equiv": ("≡ ≐ == :=", "equiv equivalent equivalentto"),
    "equal": ("= ≈", ""),
    "different": ("≠ ≉ != \\=", ""),
    "or": ("⊔ ∪ ∨ |", "or"),
    "and": ("⊓ ∩ ∧ &", "and"),
    "compose": ("∘ ◦", ""),
    "product": ("×", ""),
    "not": ("¬ ~", "not"),
    "some": ("∃", "some exists"),
    "all": ("∀", "all forall only"),
    "atleast": ("≥ ⩾ >=", "atleast at_least min"),
    "atmost": ("≤ ⩽ <= =<", "atmost at_most max"),
    "exactly": ("=", "exactly"),
    "inverse": ("⁻¹ ⁻ ^-1 ^-", ""),
    "trans": ("⁺ ^+", ""),
    "top": ("⊤", "top"),
    "bottom": ("⊥", "bottom"),
}
_FUNCTIONS = (
    "subset same_as not_same_as fills one_of role_and role_or role_not restrict compose product "
    "trans same_count inverse inv"
)
_LISTS = ["class", "role", "individual", "disjoint", "different", "namespace"]
_TOKEN = re.compile(r"""'(?:[^'\\\n]|\\.)*'|<[a-z]+:[^\s<>]*>|[%#].*|[][(){}]|\n""")
_INFIX = "⊑⊆⊒⊇≡≐⊔∪∨|⊓∩∧&∘◦×,"
_ENDS_OPEN = re.compile(rf"(?:[{_INFIX}=:¬]|\b(?:and|or|sub|equiv|subclassof))\s*\Z", re.I)
_CONTINUES = re.compile(rf"\s*(?:[{_INFIX}]|(?:and|or|sub|equiv|subclassof)\b)", re.I)
_NAME = r"\s*([A-Za-z_]\w*)\s*"
_PLAIN = re.compile(rf"{_NAME}(?:⊑{_NAME}|\({_NAME}(?:,{_NAME})?\)\s*)", re.ASCII)
_WORDS = {
    *(word for _, words in _SPELLINGS.values() for word in words.split()),
    *_FUNCTIONS.split(),
    *_LISTS,
    *(trait.name.lower() for trait in Trait),
    *("o", "value", "thing", "nothing"),
}


def statements(text: str, file: str | None) -> Iterator[tuple[tuple[Any, ...], int]]:
    """Yield the form of each statement, with the line on which it starts."""
    faults = Faults()
    for chunk, line in _logical_lines(plain_spaces(text)):
        if form := _plain_statement(chunk):
            yield form, line
            continue
        with faults:
            yield from ((form, line) for form in grammar.parse(_grammar(), chunk, file, line))
    faults.raise_any()


def _plain_statement(chunk: str) -> tuple[Any, ...] | None:
    """Read `A ⊑ B`, `A(x)` or `r(x, y)`, which fill large files, without the slow grammar."""
    match = _PLAIN.fullmatch(chunk)
    names = [name for name in match.groups() if name] if match else []
    if not match or any(name.lower() in _WORDS for name in names):
        return None
    return "sub" if match[2] else "assert", *(("name", name) for name in names)


def _logical_lines(text: str) -> Iterator[tuple[str, int]]:
    """Drop comments, and join lines inside brackets or on either side of an operator."""
    depth = 0

    def clean(match: re.Match[str]) -> str:
        nonlocal depth
        token = match[0]
        depth += (token in ("(", "[", "{") and not text.startswith("=", match.end())) - (
            token in ")]}"
        )
        return "" if token[0] in "%#" else "\0" if token == "\n" and depth > 0 else token

    chunk, start, line = "", 1, 1
    for piece in _TOKEN.sub(clean, text).split("\n"):
        if not piece.strip() or _ENDS_OPEN.search(chunk[-200:]) or _CONTINUES.match(piece):
            chunk += "\n" * (line > 1) + piece
        else:
            if chunk.strip():
                yield chunk.replace("\0", "\n"), start
            chunk, start = piece, line
        line += 1 + piece.count("\0")
    if chunk.strip():
        yield chunk.replace("\0", "\n"), start


def _sign(*operators: str) -> pp.ParserElement:
    """Match any spelling of these operators, and yield the operator."""
    meaning: dict[str, str] = {}
    for operator in operators:
        symbols, names = _SPELLINGS[operator]
        meaning |= dict.fromkeys(symbols.split() + names.split(), operator)
    ordered = sorted(meaning, key=len, reverse=True)
    pattern = "|".join(re.escape(s) + (r"(?![\w-])" if s[0].isalpha() else "") for s in ordered)
    element = pp.Regex(pattern, re.I).set_name(_SPELLINGS[operators[0]][0][0])
    return element.set_parse_action(lambda tokens: meaning[tokens[0].lower()])


def _infix(operator: str, operand: pp.ParserElement, sign: pp.ParserElement) -> pp.ParserElement:
    element = operand + pp.ZeroOrMore(sign.suppress() - operand)
    return element.set_parse_action(lambda t: [(operator, *t)] if len(t) > 1 else [t[0]])


def _form(tokens: pp.ParseResults) -> list[tuple[Any, ...]]:
    return [tuple(tokens)]


def _restriction(operator: str, *parts: Any) -> tuple[Any, ...]:
    if operator == "some" and parts[-1] == ("name", "Self"):
        return "self", parts[0]
    complete = len(parts) == (2 if operator in ("some", "all") else 3)
    return (operator, *parts) if complete else (operator, *parts, ("top",))


def _postfix(tokens: pp.ParseResults) -> list[Any]:
    return [functools.reduce(lambda form, sign: (sign, form), tokens[1:], tokens[0])]


def _function(tokens: pp.ParseResults) -> list[Any]:
    word = tokens[0].replace("-", "_")
    return [("inverse" if word == "inv" else word, *tokens[1:])]


def _name(tokens: pp.ParseResults) -> list[Any]:
    name = tokens[0]
    return [{"Thing": ("top",), "Nothing": ("bottom",)}.get(name, ("name", name))]


@functools.cache
def _grammar() -> pp.ParserElement:
    opening, closing = pp.Suppress("("), pp.Suppress(")")
    reserved = r"(?!(?:and|or|not|sub|equiv|some|all|only|exists|forall)\b)"
    name = (
        pp.Regex(reserved + r"[^\W\d][^\W¹]*(?:-[^\W¹]+)*").set_parse_action(_name)
        | grammar.quoted_name().add_parse_action(lambda t: [("name", t[0])])
        | pp.Regex(r"<[a-z]+:[^\s<>]*>").set_parse_action(lambda t: [("iri", t[0][1:-1])])
        | pp.Regex(r"-?\d+(?!\w)").set_parse_action(lambda t: [("name", int(t[0]))])
    ).set_name("a name")
    count = pp.Regex(r"\d{1,18}").set_name("a number").set_parse_action(lambda t: int(t[0]))

    expression, unary = pp.Forward(), pp.Forward()
    operands = pp.DelimitedList(expression)
    function = pp.Regex(rf"(?:{'|'.join(_FUNCTIONS.split())})(?=\s*[(\[])".replace("_", "[-_]"))
    primary = (
        (opening - expression - closing)
        | (pp.Suppress("{") - pp.DelimitedList(name) - pp.Suppress("}")).set_parse_action(
            lambda t: [("one_of", *t)]
        )
        | (
            function - pp.one_of("( [").suppress() - operands - pp.one_of(") ]").suppress()
        ).set_parse_action(_function)
        | _sign("top", "bottom").add_parse_action(_form)
        | name
    ).set_name("a class or role")
    postfix = (primary + pp.ZeroOrMore(_sign("inverse", "trans"))).set_parse_action(_postfix)

    quantifier = _sign("some", "all") | _sign("atleast", "atmost", "exactly") + count
    prefixed = (quantifier - postfix + pp.Opt(pp.Suppress(".") + unary)).set_parse_action(
        lambda t: [_restriction(*t)]
    )
    # As in Manchester syntax: `eats some Fish`, `child min 2 Girl`, `likes value tom`.
    worded = pp.FollowedBy(pp.Regex("[a-zA-Z]")) + quantifier + pp.Opt(unary)
    valued = pp.Keyword("value").set_parse_action(lambda: "fills") - name
    suffixed = (postfix + pp.Opt(worded | valued)).set_parse_action(_role_first)
    unary <<= ((_sign("not") - unary).set_parse_action(_form) | prefixed | suffixed).set_name(
        "a class or role"
    )
    product = _infix("product", unary, _sign("product"))
    chain = _infix("compose", product, _sign("compose") | pp.Keyword("o"))
    expression <<= _infix("or", _infix("and", chain, _sign("and")), _sign("or"))

    words = "|".join([*_LISTS, *(trait.name.lower() for trait in Trait)])
    listed = pp.Regex(rf"(?:{words})(?=[ \t]+(?!(?:sub|equiv|and|or)\b)[\w'<({{¬∃∀≥≤])") - operands
    grouped = pp.Regex(r"[Dd]isjoint(?=\()").set_parse_action(lambda: "disjoint")
    pair = opening + name + pp.Suppress(",") + name + closing + pp.Suppress(":") - expression
    relation = _sign("sub", "super", "equiv", "equal", "different")
    ending = (
        pp.OneOrMore(relation - expression)
        | pp.Literal("(") - operands - closing
        | pp.one_of(": ∈") - expression
    ).set_name("⊑, ≡, : or (")
    statement = (
        (listed | grouped - opening - operands - closing).set_parse_action(_form)
        | pair.set_parse_action(lambda t: [("assert", t[2], t[0], t[1])])
        | (expression - ending).set_parse_action(_statement)
    ).set_name("a statement")
    stop = pp.one_of(". ;").suppress()
    return statement + pp.ZeroOrMore(stop + statement) + pp.Opt(stop)


def _role_first(tokens: pp.ParseResults) -> list[Any]:
    if len(tokens) == 1:
        return [tokens[0]]
    role, operator, *rest = tokens
    if operator == "fills":
        return [("fills", role, *rest)]
    counts = 0 if operator in ("some", "all") else 1
    return [_restriction(operator, *rest[:counts], role, *rest[counts:])]


def _statement(tokens: pp.ParseResults) -> list[Any]:
    first, sign, *rest = tokens
    if sign == "(":
        return [("assert", first, *rest)]
    if sign in (":", "∈"):
        return [("assert", rest[0], first)]
    operands, signs = tokens[::2], tokens[1::2]
    if len(set(signs)) == 1 and sign != "super":
        return [(sign, *operands)]
    return [
        ("sub", right, left) if sign == "super" else (sign, left, right)
        for left, sign, right in zip(operands, signs, operands[1:], strict=False)
    ]
