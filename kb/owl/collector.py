"""What the readers of all OWL syntaxes add to, and its conversion to a `Document`.

An individual's constant depends on which other individuals there are, so until `finish` each is
known by its IRI, or by a number if it is anonymous.
"""

from __future__ import annotations

import collections
import itertools
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from kb import model as m
from kb.model import store
from kb.model.document import Document
from kb.model.names import abbreviate
from kb.model.terms import entity_iri, entity_term, split_iri, value_term
from kb.owl.numbers import mixed_fractions
from slg.errors import SourceError

if TYPE_CHECKING:
    from slg.engine import Engine

Resource: TypeAlias = str | int
Place: TypeAlias = tuple[str, int | None]
E = TypeVar("E", bound=m.Entity)

_PLAIN_LITERAL = m.Datatype("PlainLiteral", m.RDF)
_BUILT_IN_ROLES = (m.TOP_ROLE, m.BOTTOM_ROLE, m.TOP_DATA_ROLE, m.BOTTOM_DATA_ROLE)


def literal(text: str, datatype: m.Datatype = m.STRING, language: str | None = None) -> m.Literal:
    """Return a literal in the one form that the model has for each kind of string."""
    if datatype == _PLAIN_LITERAL:
        if not language and "@" in text:
            text, _, language = text.rpartition("@")
        datatype = m.STRING
    if datatype == m.LANGUAGE_STRING and not language:  # As xml:lang="" says.
        datatype = m.STRING
    if language:
        return m.Literal(text, m.LANGUAGE_STRING, language.lower())
    return m.Literal(text, datatype)


def _is_built_in(entity: m.Entity) -> bool:
    """The classes and properties of RDF and RDFS are names like any other."""
    is_datatype = isinstance(entity, m.Datatype)
    return entity.namespace in ((m.OWL, m.RDF, m.RDFS, m.XSD) if is_datatype else (m.OWL,))


def is_standard_datatype(iri: str) -> bool:
    """Whether the IRI is that of a datatype which needs no declaration."""
    name, namespace = split_iri(iri)
    own = {
        m.OWL: ("real", "rational"),
        m.RDF: ("PlainLiteral", "XMLLiteral", "langString", "HTML", "JSON"),
        m.RDFS: ("Literal",),
    }
    return namespace == m.XSD or name in own.get(namespace, ())


class Collector:
    """The content of OWL files that are read together.

    Attributes:
        members: For each class, its asserted instances, each with its place.
        links: For each role, its asserted pairs, each with its place.
    """

    def __init__(self, context: Document | None = None) -> None:
        self.context = context or Document()
        self.document = Document(unique_names=False, blank_nodes=self.context.blank_nodes)
        self.members: dict[m.Class, dict[Resource, Place]] = collections.defaultdict(dict)
        self.links: dict[m.Role | m.DataRole, dict[tuple[Resource, Any], Place]] = (
            collections.defaultdict(dict)
        )
        self.annotation_properties: set[str] = set()
        self.declared_individuals: dict[Resource, None] = {}
        self._labels: dict[str, dict[str, bool]] = {}
        self._mentioned: dict[Resource, None] = {}
        self._blanks: dict[Hashable, int] = {}
        self._variables: dict[str, m.Variable] = {}
        self._entities: dict[tuple[type[m.Entity], str], Any] = {}
        self._known = {
            (type(item), entity_iri(item))
            for item in (*self.context.signature(), *_BUILT_IN_ROLES)
            if isinstance(item, m.Entity)
        }

    def entity(self, kind: type[E], iri: str) -> E:
        """Return the entity of this kind, which thereby counts as declared."""
        found: E | None = self._entities.get((kind, iri))
        if found is None:
            found = self._entities[kind, iri] = kind(*split_iri(iri))
        return found

    def has(self, kind: type[m.Entity], iri: str) -> bool:
        """Whether the IRI has been declared or used as an entity of this kind."""
        if (kind, iri) in self._entities or (kind, iri) in self._known:
            return True
        return kind is m.Datatype and is_standard_datatype(iri)

    def blank(self, key: Hashable, label: str | None) -> int:
        """Return the number of the anonymous individual that `key` stands for."""
        if key not in self._blanks:
            self.document.blank_nodes += 1
            self._blanks[key] = self.document.blank_nodes
            if label is not None:
                self.document.blank_labels.setdefault(label.removeprefix("_:"), self._blanks[key])
        return self._blanks[key]

    def individual(self, name: Resource) -> m.Individual:
        """Return an individual for use in an axiom; `finish` gives it its constant."""
        self._mentioned[name] = None
        return m.Individual(name)

    def variable(self, iri: str) -> m.Variable:
        """Return the rule variable with this IRI, under its local name unless that is taken."""
        if iri not in self._variables:
            variable = m.Variable(split_iri(iri)[0])
            if not variable.name or variable in self._variables.values():
                variable = m.Variable(f"{variable.name}_{len(self._variables)}")
            self._variables[iri] = variable
        return self._variables[iri]

    def label(self, iri: str, label: m.Literal) -> None:
        texts = self._labels.setdefault(iri, {})
        foreign = (label.language or "en").partition("-")[0] != "en"
        texts[label.text] = texts.get(label.text, True) and foreign

    def warn(self, cause: str, file: str, line: int | None = None) -> None:
        self.document.warnings.append(SourceError(cause, file, line))

    def add(self, axiom: m.Axiom) -> None:
        """Add an axiom; an atomic assertion joins `members` or `links`."""
        place = axiom.file or "", axiom.line
        parts: Any = axiom  # Outside rules, its arguments are never variables.
        match axiom:
            case m.ClassAssertion(m.Class() as kind, _) if store.is_ordinary(kind):
                self.members[kind].setdefault(parts.individual.name, place)
            case m.RoleAssertion(m.Role() | m.DataRole() as role, _, y, False) if store.is_ordinary(
                role
            ):
                target = y if isinstance(y, m.Literal) else parts.object.name
                self.links[role].setdefault((parts.subject.name, target), place)
            case _ if m.is_too_deep(axiom):
                raise SourceError(m.TOO_DEEP, *place)
            case _:
                self.document.axioms.append(axiom)

    def finish(self, engine: Engine | None) -> Document:
        """Return the document. With an engine, the atomic assertions go to its store."""
        document, constants = self.document, self._constants()

        def rename(node: m.Node) -> m.Node:
            return m.Individual(constants[node.name]) if isinstance(node, m.Individual) else node

        if self._mentioned:
            document.axioms = [m.rewrite(axiom, rename) for axiom in document.axioms]
        if any(isinstance(axiom, (m.HasKey, m.Rule)) for axiom in document.axioms):
            self._unify_spellings()
        document.axioms = list(dict.fromkeys(document.axioms))
        labels = {text for iri, texts in self._labels.items() if iri in constants for text in texts}
        document.label_strings = {
            x.text
            for x in self._literals()
            if x.text in constants or (x.text in labels and value_term(x) == x.text)
        }
        valued = {role: x for role, x in self.links.items() if isinstance(role, m.DataRole)}
        document.warnings += mixed_fractions(document.axioms, valued)
        if engine is not None:
            self._store(engine, constants)
        document.axioms += self._assertions(constants)
        document.iris = {name: iri for iri, name in constants.items() if isinstance(iri, str)}
        document.declared = {x for x in self._entities.values() if not _is_built_in(x)}
        document.declared.update(m.Individual(constants[x]) for x in self.declared_individuals)
        for iri, texts in self._labels.items():
            ordered = sorted(texts, key=texts.__getitem__)
            for kind in (m.Class, m.Role, m.DataRole, m.Datatype):
                if (kind, iri) in self._entities:
                    document.labels[self._entities[kind, iri]] = ordered
            if iri in constants:
                document.labels[m.Individual(constants[iri])] = ordered
        return document

    def _literals(self) -> Iterator[m.Literal]:
        yield from (x for x in m.walk(*self.document.axioms) if isinstance(x, m.Literal))
        for role, pairs in self.links.items():
            yield from (value for _, value in pairs) if isinstance(role, m.DataRole) else ()

    def _unify_spellings(self) -> None:
        """Write each data value in one way, since keys and rules join on constants."""
        from kb.model.datatypes import common_spellings

        if spelt := common_spellings(dict.fromkeys(self._literals())):
            axioms = self.document.axioms
            axioms[:] = (m.rewrite(axiom, lambda node: spelt.get(node, node)) for axiom in axioms)
            for role, pairs in self.links.items():
                self.links[role] = {(x, spelt.get(y, y)): at for (x, y), at in pairs.items()}

    def _constants(self) -> dict[Any, m.Constant]:
        """Name each individual by its local name, else with a prefix, else by its IRI."""
        resources: dict[Any, Any] = self._mentioned | self.declared_individuals
        for members in self.members.values():
            resources.update(members)
        for role, pairs in self.links.items():
            ends = (
                (x for x, _ in pairs) if isinstance(role, m.DataRole) else itertools.chain(*pairs)
            )
            resources.update(dict.fromkeys(ends))
        settled = {iri: name for name, iri in self.context.iris.items()}
        locals_ = {iri: split_iri(iri)[0] for iri in (*settled, *resources) if isinstance(iri, str)}
        uses = collections.Counter(locals_.values())
        prefixes = self.document.prefixes
        starts = tuple(start for prefix, start in prefixes.items() if prefix)
        for resource in resources:
            if isinstance(resource, int):
                resources[resource] = m.anonymous_individual(resource).name
            elif resource in settled:
                resources[resource] = settled[resource]
            elif (local := locals_[resource]) and uses[local] == 1:
                resources[resource] = local
            else:
                short = abbreviate(resource, prefixes) if resource.startswith(starts) else None
                taken = short is None or short in uses or short in self.context.iris
                resources[resource] = f"<{resource}>" if taken else short
        return resources

    def _store(self, engine: Engine, constants: dict[Any, m.Constant]) -> None:
        """Move to the store all the assertions that it can hold."""
        store.install(engine)
        space = m.DEFAULT_NAMESPACE
        files = {file for rows in self.members.values() for file, _ in rows.values()}
        files |= {file for pairs in self.links.values() for file, _ in pairs.values()}
        plain = {file: store.origin(file, space, space) for file in files}
        valued = {file: store.origin(file, space, store.DATA) for file in files}
        for kind, members in self.members.items():
            term = entity_term(kind)
            rows: Iterator[tuple[Any, ...]] = (
                (term, constants[x], plain[file], line or 0) for x, (file, line) in members.items()
            )
            engine.add_facts("class_assertion", rows, module=store.MODULE)
        self.members.clear()
        for role, pairs in self.links.items():
            term = entity_term(role)
            left = {}
            if isinstance(role, m.Role):
                rows = (
                    (term, constants[x], constants[y], plain[file], line or 0)
                    for (x, y), (file, line) in pairs.items()
                )
            else:
                left = {pair: at for pair, at in pairs.items() if not store.holds_exactly(pair[1])}
                rows = (
                    (term, constants[x], value_term(y), valued[file], line or 0)
                    for (x, y), (file, line) in pairs.items()
                    if not left or (x, y) not in left
                )
            engine.add_facts("role_assertion", rows, module=store.MODULE)
            self.links[role] = left

    def _assertions(self, constants: dict[Any, m.Constant]) -> Iterator[m.Axiom]:
        for kind, members in self.members.items():
            for x, (file, line) in members.items():
                yield m.ClassAssertion(kind, m.Individual(constants[x]), file=file, line=line)
        for role, pairs in self.links.items():
            for (x, y), (file, line) in pairs.items():
                target = y if isinstance(y, m.Literal) else m.Individual(constants[y])
                yield m.RoleAssertion(
                    role, m.Individual(constants[x]), target, file=file, line=line
                )
