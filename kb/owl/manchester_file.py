"""Whole ontologies in Manchester syntax: frames, each with sections."""

import bisect
import functools
import re
from collections.abc import Iterator
from typing import Any

import pyparsing as pp

from kb import model as m
from kb.model.names import STANDARD_PREFIXES
from kb.owl.collector import Collector
from kb.owl.manchester import elements
from kb.owl.trees import SWRL_BUILT_INS, Expressions, Source, Tree
from kb.syntax import grammar
from slg.errors import Faults, SourceError

# For each kind of frame: its sections, each with the tag that it gives to (subject, item).
_PROPERTY = {"Characteristics": "", "DisjointWith": "Disjoint{}Properties"}
_PROPERTY |= {"SubPropertyOf": "Sub{}PropertyOf", "EquivalentTo": "Equivalent{}Properties"}
_PROPERTY |= {"Domain": "{}PropertyDomain", "Range": "{}PropertyRange"}
_FRAMES: dict[str, dict[str, str]] = {
    "Class": {
        "SubClassOf": "SubClassOf",
        "SuperClassOf": "SubClassOf",
        "EquivalentTo": "EquivalentClasses",
        "DisjointWith": "DisjointClasses",
        "DisjointUnionOf": "DisjointUnion",
        "HasKey": "HasKey",
    },
    "ObjectProperty": {name: tag.format("Object") for name, tag in _PROPERTY.items()}
    | {"InverseOf": "InverseObjectProperties", "SubPropertyChain": "SubObjectPropertyOf"},
    "DataProperty": {name: tag.format("Data") for name, tag in _PROPERTY.items()},
    "AnnotationProperty": dict.fromkeys(("Domain", "Range", "SubPropertyOf"), "Annotation"),
    "Datatype": {"EquivalentTo": "DatatypeDefinition"},
    "Individual": {
        "Types": "ClassAssertion",
        "Facts": "",
        "SameAs": "SameIndividual",
        "DifferentFrom": "DifferentIndividuals",
    },
}
_LISTS = (
    *("EquivalentClasses", "DisjointClasses", "EquivalentProperties", "DisjointProperties"),
    *("SameIndividual", "DifferentIndividuals"),
)
_FRAME_START = rf"\b(?:{'|'.join([*_FRAMES, *_LISTS, 'Rule', 'Prefix', 'Import'])}):"
_KEYWORDS = {f"{word}:" for kind, sections in _FRAMES.items() for word in (kind, *sections)}
_COMMENT = re.compile(r'"(?:[^"\\]++|\\.)*+"|<[^<>\s]*>|(#[^\n]*)', re.DOTALL)


def parse(text: str, file: str) -> Source:
    """Parse a file in Manchester syntax.

    Raises:
        SourceError: The text is malformed.
    """
    text = _COMMENT.sub(lambda match: "" if match[1] else match[0], text)
    line_ends = [match.start() for match in re.finditer("\n", text)]
    source, faults = Source(file), Faults()

    def expand(item: Any, line: int) -> Any:
        if isinstance(item, Tree):
            if item.tag in ("Anonymous", "Variable"):
                return item
            return Tree(item.tag, [expand(arg, line) for arg in item.args], line)
        if not isinstance(item, str):
            return item
        return m.XSD + item if item in datatypes else _iri(item, source, line)

    frames = grammar.parse(_grammar(), text, file, resume=_FRAME_START, keywords=_KEYWORDS)
    own = [x.args[0] for x in frames if x.tag in _FRAMES and x.tag != "Datatype"]
    datatypes = [name for name in ("integer", "decimal", "float", "string") if name not in own]
    # Until here the `line` of a tree is its offset in the text.
    for frame in frames:
        line = bisect.bisect_left(line_ends, frame.line) + 1
        if frame.tag == "Prefix":
            source.prefixes[frame.args[0][:-1]] = frame.args[1][1:-1]
        elif frame.tag == "Ontology":
            source.iris += expand(frame, line).args
        elif frame.tag == "Import":
            source.imports.append((expand(frame.args[0], line), line))
        else:
            for tree in _axioms(frame):
                line = bisect.bisect_left(line_ends, tree.line or 0) + 1
                with faults:
                    source.trees.append(expand(tree, line))
    faults.raise_any()
    return source


def infer_data_roles(source: Source, collector: Collector) -> None:
    """Make a data role of each undeclared property that is given data values somewhere."""
    judge = Expressions(collector)
    waiting = list(source.trees)
    while waiting:
        tree = waiting.pop()
        waiting += [arg for arg in tree.args if isinstance(arg, Tree)]
        if tree.tag.endswith(("ValuesFrom", "HasValue", "Cardinality", "PropertyAssertion")):
            name = tree.args[isinstance(tree.args[0], int)]
            if name is not tree.args[-1] and judge.is_data(name, tree.args[-1]):
                collector.entity(m.DataRole, name)


def _iri(name: str, source: Source, line: int) -> str:
    if name.startswith("<"):
        return name[1:-1]
    if name.startswith(m.XSD):
        return name
    prefix, _, local = name.partition(":") if ":" in name else ("", "", name)
    known = STANDARD_PREFIXES | {"swrlb": SWRL_BUILT_INS} | source.prefixes
    if prefix in known:
        return known[prefix] + local
    if not prefix:
        return f"{source.iris[0] if source.iris else 'urn:ontology'}#{local}"
    cause = f"the prefix {prefix}: is not declared; add Prefix: {prefix}: <its IRI>"
    raise SourceError(cause, source.file, line, at=name)


def _axioms(frame: Tree) -> Iterator[Tree]:
    if frame.tag not in _FRAMES:
        yield frame
        return
    subject, *sections = frame.args
    if isinstance(subject, str):
        kind = "NamedIndividual" if frame.tag == "Individual" else frame.tag
        yield Tree("Declaration", [Tree(kind, [subject])], frame.line)
    for section in sections:
        name, items = section.tag, section.args
        tag = _FRAMES[frame.tag].get(name, "")
        values = [item.args[0] for item in items]
        if name == "DisjointUnionOf":
            yield Tree(tag, [subject, *values], section.line)
        elif name == "HasKey":
            yield Tree(tag, [subject, Tree("", values), Tree("", [])], section.line)
        elif name == "SubPropertyChain":
            yield Tree(tag, [Tree("ObjectPropertyChain", values), subject], section.line)
        else:
            for item in items:
                yield Tree(*_item(frame.tag, name, subject, item.args), item.line)


def _item(kind: str, section: str, subject: Any, item: list[Any]) -> tuple[str, list[Any]]:
    if section == "Annotations":
        return "AnnotationAssertion", [item[0], subject, item[1]]
    if section == "Characteristics":
        return f"{item[0]}{kind}", [subject]
    if section == "Facts":
        return f"{'Negative' * (len(item) > 2)}PropertyAssertion", [item[-2], subject, item[-1]]
    swapped = section in ("Types", "SuperClassOf")
    return _FRAMES[kind][section], [item[0], subject] if swapped else [subject, item[0]]


def _headed(names: Any, content: pp.ParserElement) -> pp.ParserElement:
    """`Name: content`, as a tree with the tag `Name`."""
    head = pp.Regex(rf"(?:{'|'.join(names)}):").set_name(f"{next(iter(names))}:")
    return (head - content).set_parse_action(lambda _, at, t: Tree(t[0][:-1], list(t[1:]), at))


def _atom(tokens: pp.ParseResults) -> Tree:
    head, *arguments = tokens
    if head in ("SameAs", "DifferentFrom"):
        return Tree(
            "SameIndividualAtom" if head == "SameAs" else "DifferentIndividualsAtom", arguments
        )
    if isinstance(head, str) and (head.startswith(("swrlb:", f"<{SWRL_BUILT_INS}"))):
        return Tree("BuiltInAtom", [head, *arguments])
    tags = {1: "ClassAtom", 2: "PropertyAtom"}
    return Tree(tags.get(len(arguments), "BuiltInAtom"), [head, *arguments])


@functools.cache
def _grammar() -> pp.ParserElement:
    parts = elements()
    value = (parts.literal | parts.individual).set_name("a literal or a name")
    notes = pp.Forward()

    def item(content: pp.ParserElement) -> pp.ParserElement:
        # The empty match moves past white space, so that the offset is the item's own.
        start = pp.Empty().set_parse_action(lambda _, at, __: at)
        element = start + pp.Opt(notes).suppress() + content
        return element.set_parse_action(lambda t: Tree("", list(t[1:]), t[0]))

    def listed(content: pp.ParserElement, separator: Any = ",") -> pp.ParserElement:
        one = item(content)
        return one + pp.ZeroOrMore(pp.Suppress(separator) - one)

    notes <<= _headed(["Annotations"], listed(parts.name + value))
    special = {
        "Characteristics": listed(pp.one_of([trait.value for trait in m.Trait], as_keyword=True)),
        "Facts": listed(pp.Opt(pp.Keyword("not")) + parts.role + value),
        "SubPropertyChain": listed(parts.role, pp.Keyword("o")),
        "HasKey": pp.OneOrMore(item(parts.role) + pp.Opt(",").suppress()),
        "SameAs": listed(parts.individual),
        "DifferentFrom": listed(parts.individual),
    }
    frames = []
    for kind, sections in _FRAMES.items():
        plain = [name for name in sections if name not in special]
        choices = [_headed(plain, listed(parts.description)), notes]
        choices += [_headed([name], special[name]) for name in sections if name in special]
        subject = parts.individual if kind == "Individual" else parts.description
        frames.append(_headed([kind], subject + pp.ZeroOrMore(pp.MatchFirst(choices))))

    variable = (pp.Suppress("?") - parts.name).set_parse_action(
        lambda t: Tree("Variable", [t[0].strip("<>")])
    )
    atom = parts.description + pp.Suppress("(") - pp.DelimitedList(variable | value)
    atom = (atom - pp.Suppress(")")).set_parse_action(_atom)
    atoms = pp.Opt(atom + pp.ZeroOrMore(pp.one_of(", ^").suppress() - atom))
    rule = pp.Group(atoms) + pp.Suppress("->") + pp.Group(atoms)
    rule.set_parse_action(lambda t: [Tree("Body", list(t[0])), Tree("Head", list(t[1]))])
    skip_notes = pp.Opt(notes).suppress()
    iri = pp.Regex(r"<[^<>\s]*>").set_name("an IRI")
    frames += [
        _headed(_LISTS[:4], skip_notes + pp.DelimitedList(parts.description)),
        _headed(_LISTS[4:], skip_notes + pp.DelimitedList(parts.individual)),
        _headed(["Rule"], skip_notes + rule).add_parse_action(
            lambda t: Tree("DLSafeRule", t[0].args, t[0].line)
        ),
        _headed(["Prefix"], pp.Regex(r"[\w.-]*:").set_name("a prefix") - iri),
        _headed(["Ontology"], pp.Opt(iri + pp.Opt(iri))),
        _headed(["Import"], parts.name),
        notes.suppress(),
    ]
    return pp.ZeroOrMore(pp.MatchFirst(frames))
