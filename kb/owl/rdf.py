"""From RDF graphs to axioms.

Every triple is accounted for: it becomes part of an axiom, is an annotation, is kept as an
`Unsupported` axiom, or, if it describes a blank node that nothing uses, gets a warning.
"""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

from kb import model as m
from kb.model.names import STANDARD_PREFIXES, abbreviate
from kb.owl import rdf_kinds
from kb.owl.collector import Collector, Place, Resource
from kb.owl.rdf_expressions import CONSTRUCTORS, Expressions
from kb.owl.rdf_graph import Graph, Node
from kb.owl.trees import SWRL_BUILT_INS
from slg.errors import SourceError, UnsupportedError

_TRAITS = {f"{trait.value}Property": trait for trait in m.Trait}
_GROUPS = ("AllDisjointClasses", "AllDisjointProperties", "AllDifferent")
# Types that say nothing beyond a declaration, or what the node's other triples show.
_INERT = re.compile(
    r"(Deprecated)?(Class|Property)|(Object|Datatype|Annotation|Ontology)Property|Datatype|"
    r"DataRange|Restriction|Ontology|List|Resource|Axiom|Annotation|swrl:\w+"
)
_SHACL_RULE = "http://www.w3.org/ns/shacl#rule"
_REIFICATION = ("annotatedSource", "annotatedProperty", "annotatedTarget")
# These axioms say nothing if their subject is empty.
_OF_THE_SUBJECT = ("subClassOf", "disjointWith", "domain", "range", "subPropertyOf")
# Undeclared, these are notes wherever they are put.
_METADATA = ("http://purl.org/dc/", "http://www.geneontology.org/formats/oboInOwl#")


def read(graphs: list[Graph], collector: Collector) -> None:
    """Add the axioms of graphs whose declarations the collector has."""
    for graph in graphs:
        _restore_annotated(graph)
        collector.document.has_annotations |= graph.has_annotations
        collector.document.warnings += graph.warnings
        for file, line in list(graph.links.get(_SHACL_RULE, {}).values())[:1]:
            collector.warn("SHACL rules are data here, and are not run", file, line)
    rdf_kinds.infer(graphs, collector)
    mappers = [_Mapper(graph, collector) for graph in graphs]
    for step in (_Mapper.read_schema, _Mapper.read_assertions):
        for mapper in mappers:
            try:
                step(mapper)
            except RecursionError:
                raise SourceError(m.TOO_DEEP, mapper.file, mapper.line) from None


def _restore_annotated(graph: Graph) -> None:
    """State each annotated axiom as a plain triple too, since some writers leave that out."""
    for node, line in list(graph.typed.get("Axiom", {}).items()):
        match [graph.structure.get(node, {}).get(name) for name in _REIFICATION]:
            case [[str() | int() as subject], [str(predicate)], [value]]:
                name = graph.short(predicate) or ""
                if name not in graph.structure.get(subject, {}):
                    graph.add(subject, predicate, value, line)


def _extend(table: dict[Any, dict[Any, Place]], key: Any, rows: dict[Any, Place]) -> None:
    """Move rows into a table of the collector's, so that a large file is not held twice."""
    if rows:
        table[key].update(rows)
        rows.clear()


class _Mapper(Expressions):
    def __init__(self, graph: Graph, collector: Collector) -> None:
        super().__init__(graph, collector)
        self.file = graph.source.file
        self.line: int | None = None
        self.variables = set(graph.typed.get("swrl:Variable", ()))
        # Whatever else is said of these nodes is an annotation.
        self.described = {
            node
            for kind, nodes in graph.typed.items()
            if kind not in ("NamedIndividual", "Resource")
            for node in nodes
        }

    def add(self, kind: Any, *parts: Any) -> None:
        self.collector.add(kind(*parts, file=self.file, line=self.line))

    @contextlib.contextmanager
    def statement(
        self, subject: Node, predicate: str, value: Node, line: int | None
    ) -> Iterator[None]:
        """Read a triple on its line, and keep it as `Unsupported` if the block cannot."""
        blanks = (node for node in (subject, value) if isinstance(node, int))
        self.line = min(filter(None, (line, *map(self.graph.starts.get, blanks))), default=None)
        try:
            yield
        except UnsupportedError as error:
            text = f"{self.describe(subject)} {predicate} {self.describe(value)}"
            about = None
            if isinstance(subject, str) and predicate in _OF_THE_SUBJECT:
                kinds = (kind for kind in (m.Role, m.DataRole) if self.collector.has(kind, subject))
                own = [m.Class] if predicate in ("subClassOf", "disjointWith") else list(kinds)
                about = self.collector.entity(own[0], subject) if len(own) == 1 else None
            place: Any = {"file": self.file, "line": self.line}
            self.collector.add(m.Unsupported(text, f"not OWL 2 DL: {error}", about=about, **place))
            self.consume(subject, value)

    def consume(self, *nodes: Node) -> None:
        waiting = [node for node in nodes if isinstance(node, int)]
        seen = set(waiting)
        while waiting:
            node = waiting.pop()
            for name, values in self.parts(node).items():
                self.used.add((node, name))
                fresh = {value for value in values if isinstance(value, int)} - seen
                seen |= fresh
                waiting += fresh

    def describe(self, node: Node, depth: int = 2) -> str:
        if isinstance(node, str):
            return abbreviate(node, STANDARD_PREFIXES | self.graph.source.prefixes)
        if isinstance(node, m.Literal):
            return f'"{node.text}"'
        parts = (
            f"{name} {self.describe(value, depth - 1)}"
            for name, values in self.parts(node).items()
            for value in values
        )
        return f"[{'; '.join(parts) if depth else '...'}]"

    def read_schema(self) -> None:
        for (subject, name, value), line in self.graph.axioms.items():
            if not rdf_kinds.is_annotation(subject, self.collector):
                with self.statement(subject, name, value, line):
                    self.axiom(subject, name, value)
        for kind, nodes in self.graph.typed.items():
            if kind == "swrl:Imp" or not _INERT.fullmatch(kind):
                for node, line in nodes.items():
                    with self.statement(node, "a", m.OWL + kind, line):
                        self.typed(node, kind)
        for named, parts in self.graph.structure.items():
            if isinstance(named, str) and (names := CONSTRUCTORS.intersection(parts)):
                name = min(names)
                with self.statement(named, name, parts[name][0], self.graph.starts[named]):
                    self.used.update((named, name) for name in (*names, "onProperty"))
                    for definition in self.definitions(named, self.is_data(named)):
                        self.define(named, definition)
        for iri, label in self.graph.labels:
            self.collector.label(iri, label)

    def define(self, node: Node, definition: m.Expression) -> None:
        if isinstance(node, str) and self.is_data(node):
            self.add(m.DatatypeDefinition, self.expression(node, True), definition)
        else:
            self.add(m.EquivalentClasses, (self.expression(node), definition))

    def axiom(self, subject: Resource, name: str, value: Node) -> None:
        match name:
            case "subClassOf":
                self.add(m.SubClassOf, self.expression(subject), self.expression(value))
            case "equivalentClass":
                self.define(subject, self.expression(value, self.is_data(subject)))
            case "disjointWith":
                self.add(m.DisjointClasses, (self.expression(subject), self.expression(value)))
            case "disjointUnionOf":
                parts = tuple(map(self.expression, self.items(value)))
                self.define(subject, m.disjunction(parts))
                self.add(m.DisjointClasses, parts)
            case "hasKey":
                roles = tuple(map(self.role, self.items(value)))
                self.add(m.HasKey, self.expression(subject), roles)
            case "sameAs" | "differentFrom":
                kind = m.SameIndividuals if name == "sameAs" else m.DifferentIndividuals
                self.add(kind, (self.individual(subject), self.individual(value)))
            case _:
                self.role_axiom(subject, name, value)

    def role_axiom(self, subject: Resource, name: str, value: Node) -> None:
        match name:
            case "domain":
                for role in self.kinds(subject):
                    self.add(m.Domain, role, self.expression(value))
            case "range":
                role = self.role(subject, self.is_data(value) or None)
                self.add(m.Range, role, self.expression(value, isinstance(role, m.DataRole)))
            case "inverseOf":
                left, right = self.object_role(subject), self.object_role(value)
                self.add(m.SubRoleOf, left, m.inverse(right))
                self.add(m.SubRoleOf, right, m.inverse(left))
            case "propertyChainAxiom":
                links = tuple(map(self.object_role, self.items(value)))
                if not links:
                    raise UnsupportedError("a property chain is empty")
                chain = m.Chain(links) if len(links) > 1 else links[0]
                self.add(m.SubRoleOf, chain, self.object_role(subject))
            case "propertyDisjointWith":
                self.add(m.DisjointRoles, self.roles([subject, value]))
            case "subPropertyOf" if rdf_kinds.is_annotation(value, self.collector):
                self.role(subject)  # All that follows from it are annotations.
            case _:
                if value == m.RDF + "type":
                    cause = f"{self.describe(subject)} is read as an ordinary property"
                    self.collector.warn(cause, self.file, self.line)
                for left in self.kinds(subject):
                    right = self.role(value, isinstance(left, m.DataRole))
                    self.add(m.SubRoleOf, left, right)
                    if name == "equivalentProperty":
                        self.add(m.SubRoleOf, right, left)

    def roles(self, nodes: list[Node]) -> tuple[m.RoleExpression, ...]:
        data = any(isinstance(n, str) and self.collector.has(m.DataRole, n) for n in nodes)
        roles = tuple(self.role(node, data or None) for node in nodes)
        if len({isinstance(role, m.DataRole) for role in roles}) > 1:
            raise UnsupportedError("object and data properties are mixed")
        return roles

    def typed(self, node: Resource, kind: str) -> None:
        if kind == "NamedIndividual":
            if isinstance(node, str):
                self.collector.declared_individuals[node] = None
        elif kind in _TRAITS:
            if not rdf_kinds.is_annotation(node, self.collector):
                for role in self.kinds(node):
                    self.trait(_TRAITS[kind], role)
        elif kind in _GROUPS:
            members = self.items(self.take(node, "members", "distinctMembers"))
            if kind == "AllDisjointClasses":
                self.add(m.DisjointClasses, tuple(map(self.expression, members)))
            elif kind == "AllDifferent":
                self.add(m.DifferentIndividuals, tuple(map(self.individual, members)))
            else:
                self.add(m.DisjointRoles, self.roles(members))
        elif kind == "NegativePropertyAssertion":
            target = self.take(node, "targetIndividual", "targetValue")
            role = self.role(self.take(node, "assertionProperty"), self.is_data(target))
            source = self.individual(self.take(node, "sourceIndividual"))
            value = self.value(target, isinstance(role, m.DataRole))
            self.add(m.RoleAssertion, role, source, value, True)
        else:
            sides = [self.items(self.take(node, side)) for side in ("swrl:body", "swrl:head")]
            self.add(m.Rule, *(tuple(map(self.atom, side)) for side in sides))

    def trait(self, trait: m.Trait, role: m.RoleExpression) -> None:
        """No data value has a property, so most traits hold of a data property anyway."""
        if not isinstance(role, m.DataRole) or trait is m.Trait.FUNCTIONAL:
            self.add(m.RoleTrait, trait, role)
        elif trait is m.Trait.INVERSE_FUNCTIONAL:
            self.add(m.HasKey, m.THING, (role,))
        elif trait is m.Trait.REFLEXIVE:
            raise UnsupportedError("a data property cannot be reflexive")

    def atom(self, node: Node) -> m.RuleAtom:
        parts = self.parts(node)
        if "swrl:builtin" in parts:
            name = str(self.take(node, "swrl:builtin")).removeprefix(SWRL_BUILT_INS)
            items = self.items(self.take(node, "swrl:arguments"))
            return m.BuiltIn(name, tuple(map(self.argument, items)))
        first = self.argument(self.take(node, "swrl:argument1"))
        if "swrl:classPredicate" in parts or "swrl:dataRange" in parts:
            kind = self.take(node, "swrl:classPredicate", "swrl:dataRange")
            return m.ClassAssertion(self.expression(kind, "swrl:dataRange" in parts), first)
        second = self.argument(self.take(node, "swrl:argument2"))
        if node in self.graph.typed.get("swrl:SameIndividualAtom", ()):
            return m.SameIndividuals((first, second))
        if node in self.graph.typed.get("swrl:DifferentIndividualsAtom", ()):
            return m.DifferentIndividuals((first, second))
        data = node in self.graph.typed.get("swrl:DatavaluedPropertyAtom", ()) or None
        role = self.role(self.take(node, "swrl:propertyPredicate"), data)
        return m.RoleAssertion(role, first, second)

    def argument(self, node: Node) -> m.Argument:
        if node in self.variables:
            return self.collector.variable(str(node))
        return self.value(node, isinstance(node, m.Literal))

    def read_assertions(self) -> None:
        for node, members in self.graph.instances.items():
            first, (_, line) = next(iter(members.items()))
            with self.statement(first, "a", node, line):
                kind = self.expression(node)
                if isinstance(kind, m.Class) and kind.namespace != m.OWL:
                    named = {x: place for x, place in members.items() if isinstance(x, str)}
                    _extend(self.collector.members, kind, named)
                    members = {x: place for x, place in members.items() if isinstance(x, int)}
                for member, (_, line) in members.items():
                    with self.statement(member, "a", node, line):
                        self.add(m.ClassAssertion, kind, self.individual(member))
        for iri, links in self.graph.links.items():
            self.assert_pairs(iri, links, False)
        for iri, values in self.graph.values.items():
            self.assert_pairs(iri, values, True)
        self.assert_lists()
        for node in self.graph.typed.get("Property", ()):
            with contextlib.suppress(UnsupportedError):
                self.role(node)  # Declares it, now that its uses have settled its kind.
        self.report_unused()

    def assert_pairs(self, iri: str, pairs: dict[tuple[Resource, Any], Place], data: bool) -> None:
        collector = self.collector
        if not rdf_kinds.is_property(iri, collector):
            for_notes = iri in collector.annotation_properties or iri.startswith(_METADATA)
            for pair in [pair for pair in pairs if for_notes or self.is_described(pair[0])]:
                del pairs[pair]
                collector.document.has_annotations = True
                self.consume(pair[1])
        if not pairs:
            return
        (subject, value), (_, line) = next(iter(pairs.items()))
        with self.statement(subject, self.describe(iri), value, line):
            role = self.role(iri, data)
            assert isinstance(role, (m.Role, m.DataRole))
            built_in = role.namespace == m.OWL
            for subject, value in [p for p in pairs if built_in or int in (type(p[0]), type(p[1]))]:
                place = _, self.line = pairs.pop((subject, value))
                if built_in:
                    ends = self.individual(subject), self.value(value, data)
                    self.add(m.RoleAssertion, role, *ends)
                else:
                    pair = self.resource(subject), value if data else self.resource(value)
                    collector.links[role].setdefault(pair, place)
            _extend(collector.links, role, pairs)

    def assert_lists(self) -> None:
        """The cells of a list in the data are individuals. An expression there is just a node."""
        structure = self.graph.structure
        cells: list[Any] = [x for x in structure if isinstance(x, str) and not self.is_used(x)]
        cells, self.as_data = [*(x for x in cells if "first" in structure[x]), *self.as_data], []
        seen = set()
        while cells:
            if (cell := cells.pop()) not in seen:
                seen.add(cell)
                place = self.file, self.graph.starts[cell]
                for name in structure[cell].keys() & {"first", "rest"}:
                    self.used.add((cell, name))
                    for item in structure[cell][name]:
                        data = isinstance(item, m.Literal)
                        role: Any = self.role(m.RDF + name, data)
                        pair = self.resource(cell), item if data else self.resource(item)
                        self.collector.links[role].setdefault(pair, place)
                if "first" not in structure[cell]:
                    self.consume(cell)
                cells += self.as_data
                self.as_data.clear()

    def is_described(self, node: Resource) -> bool:
        """Whether the node is part of the schema, so that undeclared properties annotate it."""
        if node in self.collector.declared_individuals:
            return False
        if node in self.described or node in self.graph.structure:
            return True
        return isinstance(node, str) and (
            self.collector.has(m.Class, node) or rdf_kinds.is_property(node, self.collector)
        )

    def report_unused(self) -> None:
        known = CONSTRUCTORS | {"first", "rest", "onProperty", "onClass", "onDataRange"}
        known |= {"withRestrictions", "inverseOf"}
        strays = []
        for node, parts in self.graph.structure.items():
            for name, values in parts.items():
                if (node, name) in self.used or name in _REIFICATION:
                    continue
                if isinstance(node, int) and name in known and not self.is_used(node):
                    strays.append(node)
                    continue
                with self.statement(node, name, values[0], self.graph.starts[node]):
                    raise UnsupportedError(f"{name} is no part of any axiom here")
        if strays:
            self.collector.warn(
                f"{len(strays)} triples describe blank nodes that no axiom uses, "
                f"such as {self.describe(strays[0])}",
                self.file,
                self.graph.starts[strays[0]],
            )

    def is_used(self, node: Node) -> bool:
        return any((node, name) in self.used for name in self.parts(node))
