"""OWL's functional syntax. It is only nested brackets, so one scan makes the trees."""

import re
from typing import Any

from kb import model as m
from kb.model.names import STANDARD_PREFIXES
from kb.model.terms import split_iri
from kb.owl.collector import literal
from kb.owl.trees import Source, Tree
from slg.errors import Faults, SourceError
from slg.source import TYPOGRAPHIC_CAUSE, TYPOGRAPHIC_QUOTES, locate

_TOKEN = re.compile(
    r"""(?:\s+|\#[^\n]*)*+ (?:
        Prefix \s* \( \s* (?P<prefix>[^\s:()]*) : \s* = \s* < (?P<namespace>[^>\n]*) > \s* \)
      | (?P<open>[A-Za-z]+|) \s* \(
      | (?P<close>\))
      | (?P<name><[^>\n]*>|[^\s()<>"]+)
      | " (?P<text>(?:[^"\\]++|\\.)*+) "
        (?: \s* \^\^ \s* (?P<datatype><[^>\n]*>|[^\s()<>"]+) | \s* @ (?P<language>[\w-]+) )?
      | (?P<end>\Z)
      | (?P<other>.)
    )""",
    re.VERBOSE | re.DOTALL,
)
_STRAY = {
    ")": "nothing is open for this to close",
    '"': "this quote is not closed",
    "<": "this IRI is not closed; end it with >",
    ">": "a < is missing before this",
}
_ESCAPE = re.compile(r'\\(["\\])')


def parse(text: str, file: str) -> Source:
    """Parse a file in functional syntax.

    Raises:
        SourceError: The text is malformed.
    """
    source = Source(file)
    top = _trees(text, source)
    if len(top) != 1 or not isinstance(top[0], Tree) or top[0].tag != "Ontology":
        stray = next((t for t in top if isinstance(t, Tree) and t.tag != "Ontology"), None)
        cause = "syntax error: expected prefixes, then one Ontology( ) around all axioms"
        raise SourceError(cause, file, stray.line if stray else None)
    for position, item in enumerate(top[0].args):
        match item:
            case Tree("Import", [str(iri)]):
                source.imports.append((iri, item.line))
            case Tree():
                source.trees.append(item)
            case str() if position == len(source.iris) < 2:
                source.iris.append(item)
            case _:
                line = source.trees[-1].line if source.trees else top[0].line
                raise SourceError(f"syntax error: {item} stands outside any axiom", file, line)
    return source


def _trees(text: str, source: Source) -> list[Any]:
    prefixes, leaves = dict(STANDARD_PREFIXES), {}
    stack = [Tree("", [])]
    args = stack[0].args
    line, counted = 1, 0

    faults = Faults()

    def fault(cause: str, at: int) -> None:
        faults.add(SourceError(f"syntax error: {cause}", source.file, *locate(text, at)))

    def leaf(name: str, at: int) -> Any:
        prefix, colon, local = name.partition(":")
        if name[0] == "<":
            return name[1:-1]
        if name.isascii() and name.isdigit() and len(name) < 1000:
            return int(name)
        if prefix == "_":
            return Tree("Anonymous", [local])
        if name[0] in TYPOGRAPHIC_QUOTES or name[-1] in TYPOGRAPHIC_QUOTES:
            fault(TYPOGRAPHIC_CAUSE, at if name[0] in TYPOGRAPHIC_QUOTES else at + len(name) - 1)
        elif not colon:
            fault(f"unexpected {name!r}; a name needs a prefix, as in :{name}", at)
        elif prefix not in prefixes:
            fault(f"the prefix {prefix}: is not declared; add Prefix({prefix}:=<its IRI>)", at)
        return prefixes.setdefault(prefix, "") + local

    for token in _TOKEN.finditer(text):
        kind = token.lastgroup
        if kind == "name":
            name = token["name"]
            if name not in leaves:
                leaves[name] = leaf(name, token.start("name"))
            args.append(leaves[name])
        elif kind == "open":
            tree = Tree(token["open"], [])
            if len(stack) < 3:
                line += text.count("\n", counted, token.start("open"))
                tree.line, counted = line, token.start("open")
            args.append(tree)
            stack.append(tree)
            args = tree.args
        elif kind == "close" and len(stack) > 1:
            stack.pop()
            args = stack[-1].args
        elif kind in ("text", "datatype", "language"):
            datatype = m.STRING
            if kind == "datatype":
                iri = leaf(token["datatype"], token.start("datatype"))
                datatype = m.Datatype(*split_iri(str(iri)))
            args.append(literal(_ESCAPE.sub(r"\1", token["text"]), datatype, token["language"]))
        elif kind == "namespace":
            prefixes[token["prefix"]] = source.prefixes[token["prefix"]] = token["namespace"]
        elif kind != "end":
            fault(_STRAY[token[0][-1]], token.end() - 1)
    if len(stack) > 1:
        # One missing bracket pulls all later axioms into the faulty one.
        last = stack[min(2, len(stack) - 1)]
        cause = f"syntax error: {last.tag}( is never closed"
        if len(stack) == 2:
            cause += "; a ) is missing at the end or in one of the axioms"
        faults.add(SourceError(cause, source.file, last.line))
    faults.raise_any()
    return stack[0].args
