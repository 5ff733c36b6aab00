"""OBO 1.4 files, by that format's mapping to OWL.

Only names and the tags with a logical meaning are looked into. The lines are read here, and not by
fastobo, because that tells no line numbers, which every axiom needs.
"""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from kb import model as m
from kb.owl import functional
from kb.owl.collector import Collector, literal
from kb.owl.trees import Source
from slg.errors import Faults, SourceError

BASE = "http://purl.obolibrary.org/obo/"
_PREFIXES = {"owl": m.OWL, "rdf": m.RDF, "rdfs": m.RDFS, "xsd": m.XSD}
_NOTES = """def synonym xref comment subset alt_id namespace created_by creation_date consider
    replaced_by is_obsolete is_anonymous builtin property_value exact_synonym narrow_synonym
    broad_synonym related_synonym xref_analog xref_unknown use_term expand_assertion_to
    expand_expression_to is_cyclic is_anti_symmetric disjoint_over"""
_TRAITS = {f"is_{trait.name.lower()}": trait for trait in m.Trait}
_COUNTS: dict[str, Any] = {
    "cardinality": m.exactly,
    "minCardinality": m.AtLeast,
    "maxCardinality": m.AtMost,
}
_TAG = re.compile(r"[\w-]+")
_ESCAPE = re.compile(r"\\(.)")
# What stands before a comment and before the qualifiers, and those.
_VALUE = re.compile(
    r"""((?:[^\\!{"]++|\\.|"(?:[^"\\]|\\.)*+")*+)(?:\{((?:[^"}]|"(?:[^"\\]|\\.)*+")*+)\})?\s*(?:!.*)?"""
)
_NAME_END = re.compile(r'\s+(?:\{[\w:]+=".*"\}\s*)?(?:!\s.*)?$')
_QUALIFIER = re.compile(r'([\w:]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^,\s]+))')


class _Stanza(NamedTuple):
    kind: str
    line: int
    clauses: list[tuple[str, str, int]]


class Obo:
    """One parsed file. `sources` has its header, and what that holds in functional syntax.

    Raises:
        SourceError: A line is malformed.
    """

    def __init__(self, text: str, file: str) -> None:
        self._file = file
        self._line = 1
        header, *self._stanzas = _stanzas(text, file)
        self.sources = [source := Source(file)]
        self._spaces = dict(_PREFIXES)
        self._local = f"{BASE}TEMP#"
        self._unexpanded: list[int] = []
        for tag, value, line in header.clauses:
            words = value.split() or [""]
            if tag == "ontology":
                source.iris.append(_ontology_iri(words[0]))
                self._local = source.iris[0].removesuffix(".owl") + "#"
            elif tag == "import":
                source.imports.append((_ontology_iri(_unescaped(words[0])), line))
            elif tag == "idspace" and len(words) > 1:
                self._spaces[words[0]] = words[1]
            elif tag == "owl-axioms":
                self.sources.append(self._embedded(value, line))
            elif tag.startswith("treat-xrefs"):
                self._unexpanded.append(line)
        self._shorthands: dict[str, str] = {}
        self._flags: dict[str, set[str]] = {"is_metadata_tag": set(), "is_class_level": set()}
        self._classes: dict[str, m.Class] = {}
        self._unknown: dict[str, int] = {}
        for stanza in self._stanzas:
            if stanza.kind == "Typedef":
                self._note_relation(stanza)

    def _embedded(self, value: str, line: int) -> Source:
        try:
            found = functional.parse(_unescaped(value).replace("\n", " "), self._file)
        except SourceError as error:
            raise SourceError(f"in owl-axioms, {error.cause}", self._file, line) from None
        for tree in found.trees:
            tree.line = line
        return found

    def _note_relation(self, stanza: _Stanza) -> None:
        """A relation with a plain name, such as part_of, stands for the one that it refers to."""
        name = self._identifier(stanza)
        found = [(tag, value.split()[0]) for tag, value, _ in stanza.clauses if value]
        references = [value for tag, value in found if tag == "xref" and ":" in value]
        if references and ":" not in name:
            usual = (x for x in references if x.startswith(("RO:", "BFO:")))
            self._shorthands[name] = self._iri(next(usual, references[0]))
        for tag, value in found:
            if tag in self._flags and value == "true":
                self._flags[tag].add(name)

    def read(self, collector: Collector) -> None:
        """Add the axioms."""
        self._collector, faults = collector, Faults()
        collector.document.has_annotations = True
        readers = {"Term": self._term, "Typedef": self._relation, "Instance": self._instance}
        for stanza in self._stanzas:
            try:
                if stanza.kind in readers:
                    readers[stanza.kind](stanza)
                else:
                    self._unknown.setdefault(f"[{stanza.kind}]", stanza.line)
            except ValueError as error:
                faults.add(SourceError(str(error), self._file, self._line))
        faults.raise_any()
        collector.document.prefixes = self._spaces | collector.document.prefixes
        for line in self._unexpanded[:1]:
            collector.warn("the treat-xrefs macros are not expanded", self._file, line)
        for tag, line in self._unknown.items():
            collector.warn(f"{tag} has no meaning here, and is passed over", self._file, line)

    def _clauses(self, stanza: _Stanza, iri: str) -> Iterator[tuple[str, list[str], Any]]:
        """Yield the tag, the words and the qualifiers of each clause that may be logical."""
        for tag, value, self._line in stanza.clauses:
            if tag == "name":
                name = _NAME_END.sub("", value) if "!" in value or "{" in value else value
                self._collector.label(iri, literal(_unescaped(name)))
            elif tag not in ("id", "xref"):
                if "{" not in value and "\\" not in value:
                    yield tag, value.partition("!")[0].split(), {}
                elif found := _VALUE.fullmatch(value):
                    pairs = _QUALIFIER.findall(found[2] or "")
                    words = [*map(_unescaped, found[1].split())]
                    yield tag, words, {key: quoted or bare for key, quoted, bare in pairs}
                else:
                    raise ValueError("a quote or a brace is not closed")

    def _add(self, kind: Any, *parts: Any) -> None:
        self._collector.document.axioms.append(kind(*parts, file=self._file, line=self._line))

    def _term(self, stanza: _Stanza) -> None:
        name = self._identifier(stanza)
        own = self._class(name)
        defining: dict[str, list[tuple[m.Expression, int]]] = {}
        for tag, words, qualifiers in self._clauses(stanza, self._iri(name)):
            subject: m.Expression = own
            if "gci_relation" in qualifiers and "gci_filler" in qualifiers:
                context = [qualifiers["gci_relation"], qualifiers["gci_filler"]]
                subject = m.And((own, self._expression(context, {})))
            if tag in ("is_a", "relationship"):
                _expect(tag, words, 1 if tag == "is_a" else 2)
                if words[0] not in self._flags["is_metadata_tag"]:
                    self._add(m.SubClassOf, subject, self._expression(words, qualifiers))
            elif tag in ("intersection_of", "union_of"):
                _expect(tag, words, 1, 1 + (tag == "intersection_of"))
                part = self._expression(words, qualifiers)
                defining.setdefault(tag, []).append((part, self._line))
            elif tag in ("equivalent_to", "disjoint_from"):
                _expect(tag, words, 1)
                kind = m.EquivalentClasses if tag == "equivalent_to" else m.DisjointClasses
                self._add(kind, (subject, self._class(words[0])))
            else:
                self._unknown.setdefault(tag, self._line)
        for tag, parts in defining.items():
            join, self._line = m.disjunction if tag == "union_of" else m.conjunction, parts[0][1]
            self._add(m.EquivalentClasses, (own, join(part for part, _ in parts)))

    def _expression(self, words: list[str], qualifiers: dict[str, str]) -> m.Expression:
        if len(words) == 1:
            return self._class(words[0])
        role, filler = self._role(words[0]), self._class(words[1])
        parts: list[m.Expression] = []
        for key in _COUNTS.keys() & qualifiers.keys() if qualifiers else ():
            if not re.fullmatch("[0-9]{1,18}", qualifiers[key]):
                raise ValueError(f"{key} must be a whole number")
            parts.append(_COUNTS[key](int(qualifiers[key]), role, filler))
        if parts:
            return m.conjunction(sorted(parts, key=repr))
        if qualifiers.get("all_only") == "true":
            some = [m.Some(role, filler)] * (qualifiers.get("all_some") == "true")
            return m.conjunction([*some, m.All(role, filler)])
        if words[0] in self._flags["is_class_level"]:
            return m.Some(role, m.OneOf((self._collector.individual(self._iri(words[1])),)))
        return m.Some(role, filler)

    def _relation(self, stanza: _Stanza) -> None:
        if (name := self._identifier(stanza)) in self._flags["is_metadata_tag"]:
            return
        own, iri = self._role(name), self._iri(name)
        for tag, words, _ in self._clauses(stanza, iri):
            if tag in _TRAITS:
                if words == ["true"]:
                    self._add(m.RoleTrait, _TRAITS[tag], own)
            elif tag in ("domain", "range"):
                _expect(tag, words, 1)
                self._add(m.Domain if tag == "domain" else m.Range, own, self._class(words[0]))
            elif tag in ("holds_over_chain", "equivalent_to_chain", "transitive_over"):
                links = [name] * (tag == "transitive_over") + words
                _expect(tag, links, 2, 99)
                self._add(m.SubRoleOf, m.Chain(tuple(map(self._role, links))), own)
            elif tag in ("is_a", "equivalent_to", "inverse_of", "disjoint_from"):
                _expect(tag, words, 1)
                if words[0] not in self._flags["is_metadata_tag"]:
                    self._relate(tag, own, self._role(words[0]))
            elif tag not in (*self._flags, "relationship"):
                self._unknown.setdefault(tag, self._line)
        if name in self._shorthands:
            self._collector.label(iri, literal(name))

    def _relate(self, tag: str, own: m.Role, other: m.Role) -> None:
        if tag == "disjoint_from":
            self._add(m.DisjointRoles, (own, other))
            return
        for sub, sup in [(own, other), (other, own)][: 1 if tag == "is_a" else 2]:
            self._add(m.SubRoleOf, sub, m.Inverse(sup) if tag == "inverse_of" else sup)

    def _instance(self, stanza: _Stanza) -> None:
        collector, iri = self._collector, self._iri(self._identifier(stanza))
        own = collector.individual(iri)
        collector.declared_individuals[iri] = None
        for tag, words, _ in self._clauses(stanza, iri):
            place: Any = {"file": self._file, "line": self._line}
            if tag == "instance_of":
                _expect(tag, words, 1)
                collector.add(m.ClassAssertion(self._class(words[0]), own, **place))
            elif tag != "relationship":
                self._unknown.setdefault(tag, self._line)
            elif _expect(tag, words, 2) and words[0] not in self._flags["is_metadata_tag"]:
                other = collector.individual(self._iri(words[1]))
                collector.add(m.RoleAssertion(self._role(words[0]), own, other, **place))

    def _identifier(self, stanza: _Stanza) -> str:
        for tag, value, _ in stanza.clauses:
            if tag == "id" and value:
                return _unescaped(value.split()[0])
        raise SourceError(f"this [{stanza.kind}] has no id", self._file, stanza.line)

    def _class(self, name: str) -> m.Class:
        if (found := self._classes.get(name)) is None:
            found = self._classes[name] = self._collector.entity(m.Class, self._iri(name))
        return found

    def _role(self, name: str) -> m.Role:
        return self._collector.entity(m.Role, self._iri(name))

    def _iri(self, name: str) -> str:
        space, colon, local = name.partition(":")
        if not colon:
            return self._shorthands.get(name) or self._local + name
        if space not in self._spaces:
            if local.startswith("//") or space == "urn":
                return name
            if "_" in local:
                return f"{BASE}{space}_#{local}"
            self._spaces[space] = f"{BASE}{space}_"
        return self._spaces[space] + local


def _stanzas(text: str, file: str) -> list[_Stanza]:
    clauses: list[tuple[str, str, int]] = []
    found, faults = [_Stanza("", 1, clauses)], Faults()
    notes, seen = set(_NOTES.split()), {"xref"}
    for number, line in enumerate(text.split("\n"), 1):
        tag, colon, value = line.partition(":")
        if tag in notes and (tag != "xref" or found[-1].kind != "Typedef"):
            continue
        if tag in seen:
            clauses.append((tag, value.strip(), number))
        elif line.lstrip().startswith("[") and (kind := re.match(r"\s*\[(\w+)\]", line)):
            found.append(_Stanza(kind[1], number, clauses := []))
        elif colon and _TAG.fullmatch(tag := tag.strip()):
            if tag not in notes:
                seen.add(tag)
                clauses.append((tag, value.strip(), number))
        elif line.strip() and not line.lstrip().startswith("!"):
            faults.add(SourceError("syntax error: expected tag: value, or [Term]", file, number))
    faults.raise_any()
    return found


def _expect(tag: str, words: list[str], least: int, most: int = 0) -> bool:
    if not least <= len(words) <= (most or least):
        what = "one identifier" if least == 1 else "two identifiers"
        raise ValueError(f"{tag} takes {what}; a comment starts with !")
    return True


def _unescaped(text: str) -> str:
    special = {"n": "\n", "t": "\t", "W": " "}
    return _ESCAPE.sub(lambda x: special.get(x[1], x[1]), text) if "\\" in text else text


def _ontology_iri(name: str) -> str:
    return name if ":" in name else f"{BASE}{name.removesuffix('.obo')}.owl"
