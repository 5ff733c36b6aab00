"""Writing a document in OWL's functional syntax."""

import re
from collections.abc import Iterable, Iterator
from urllib.parse import quote

import attrs

from kb import model as m
from kb.model.document import Document
from kb.model.names import STANDARD_PREFIXES
from kb.model.terms import entity_iri, split_iri, term_literal, term_text
from kb.owl.trees import SWRL_BUILT_INS
from kb.printer import LeftOut, convert_all, show
from slg.errors import UnsupportedError
from slg.values import Compound

# A CDF namespace `zoo` becomes `urn:cdf:zoo#`.
CDF_IRI = "urn:cdf:{}#"

_LOCAL = re.compile(r"[A-Za-z_][A-Za-z0-9_-]*")
_PREFIX = re.compile(r"(?:[A-Za-z][A-Za-z0-9_-]*)?")
_ILLEGAL = re.compile(r'[\x00-\x20<>"{}|^`\\]')
_KINDS = {
    m.Class: "Class",
    m.Role: "ObjectProperty",
    m.DataRole: "DataProperty",
    m.Datatype: "Datatype",
    m.Individual: "NamedIndividual",
}


def write(document: Document, left_out: LeftOut | None = None) -> str:
    """Return the document as an ontology in functional syntax.

    If it assumes unique names, the result says so with one `DifferentIndividuals`.

    Raises:
        UnsupportedError: OWL cannot express some axiom, and there is no `left_out` to tell.
    """
    document = _with_data_roles(document)
    writer = _Writer(document)
    lines = convert_all(document.axioms, lambda axiom: [writer.axiom(axiom)], left_out)
    items = [item for item in document.signature() if _needs_declaration(item)]
    named = sorted(writer.node(item) for item in items if isinstance(item, m.Individual))
    if document.unique_names and len(named) > 1:
        lines.append(f"DifferentIndividuals({' '.join(named)})")
    head = sorted(f"Declaration({_KINDS[type(item)]}({writer.node(item)}))" for item in items)
    head += sorted(
        f"AnnotationAssertion(rdfs:label {writer.node(item)} {_string(label)})"
        for item in items
        for label in writer.labels(item)
    )
    prefixes = [f"Prefix({name}:=<{start}>)" for start, name in writer.prefixes.items()]
    opening = f"Ontology(<{document.iri}>" if document.iri else "Ontology("
    return "\n".join([*sorted(prefixes), "", opening, *head, *lines, ")", ""])


def _needs_declaration(item: m.Entity | m.Individual) -> bool:
    if isinstance(item, m.Individual):
        return not item.anonymous
    return item.namespace not in STANDARD_PREFIXES.values()


def _with_data_roles(document: Document) -> Document:
    """Make a data role of each CDF role that only ever relates individuals to primitive values."""
    valued, others = [], []
    for axiom in document.axioms:
        match axiom:
            case m.RoleAssertion(
                m.Role(), _, m.Individual(str() | int() | float(), m.PRIMITIVE_NAMESPACE)
            ):
                valued.append(axiom)
            case _:
                others.append(axiom)
    roles = {axiom.role for axiom in valued}.difference(m.signature(others) if valued else ())

    def converted(axiom: m.Axiom) -> m.Axiom:
        match axiom:
            case m.RoleAssertion(m.Role(name, space) as role, _, m.Individual(value)) if (
                role in roles
            ):
                return attrs.evolve(axiom, role=m.DataRole(name, space), object=term_literal(value))
        return axiom

    axioms = list(map(converted, document.axioms))
    return attrs.evolve(document, axioms=axioms, declared=document.declared.difference(roles))


def _string(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _sort(node: m.Node) -> str:
    return "Data" if m.is_data(node) else "Object"


class _Writer:
    def __init__(self, document: Document) -> None:
        self.document = document
        self.prefixes = {start: name for name, start in STANDARD_PREFIXES.items()}
        self._offered = {
            start: name
            for name, start in document.prefixes.items()
            if _PREFIX.fullmatch(name) and name not in STANDARD_PREFIXES
        }

    def iri(self, iri: str) -> str:
        name, start = split_iri(iri)
        if _LOCAL.fullmatch(name):
            if start in self._offered:
                self.prefixes.setdefault(start, self._offered[start])
            if start in self.prefixes:
                return f"{self.prefixes[start]}:{name}"
        return f"<{_ILLEGAL.sub(lambda match: quote(match[0]), iri)}>"

    def own_iri(self, item: m.Entity | m.Individual) -> str | None:
        if isinstance(item, m.Entity):
            return entity_iri(item)
        if isinstance(item.name, str) and item.name.startswith("<") and item.name.endswith(">"):
            return item.name[1:-1]
        return self.document.iris.get(item.name)

    def name(self, item: m.Entity | m.Individual) -> str:
        iri = self.own_iri(item)
        if iri is None:
            # The constant of a CDF individual has its namespace where that is needed.
            space = item.namespace if isinstance(item, m.Entity) else m.DEFAULT_NAMESPACE
            start = CDF_IRI.format(quote(space, safe=""))
            prefix = "" if space == m.DEFAULT_NAMESPACE else space
            taken = (*self._offered.values(), *STANDARD_PREFIXES)
            if start not in self._offered and _PREFIX.fullmatch(prefix) and prefix not in taken:
                self._offered[start] = prefix
            iri = start + _local_name(item.name)
        return self.iri(iri)

    def labels(self, item: m.Entity | m.Individual) -> list[str]:
        """Its labels, and its name too if an IRI cannot spell that."""
        labels = list(self.document.labels.get(item, ()))
        name = item.name
        if isinstance(name, str) and self.own_iri(item) is None and _local_name(name) != name:
            labels.append(name)
        return labels

    def form(self, tag: str, *parts: m.Node | str) -> str:
        return f"{tag}({' '.join(p if isinstance(p, str) else self.node(p) for p in parts)})"

    def several(self, tag: str, parts: Iterable[m.Node], trivial: str) -> str:
        """An axiom of at least two operands; with fewer it says nothing."""
        items = list(parts)
        return self.form(tag, *items) if len(items) > 1 else trivial

    def node(self, node: m.Node) -> str:
        match node:
            case m.Individual(Compound(_, (number,))) if node.anonymous:
                return f"_:b{number}"
            case m.Entity() | m.Individual():
                return self.name(node)
            case m.Literal(text, datatype, language):
                if language:
                    return f"{_string(text)}@{language}"
                return _string(text) + (f"^^{self.name(datatype)}" * (datatype != m.STRING))
            case m.Variable(name):
                return f"Variable(<urn:swrl:var#{quote(name)}>)"
            case m.Inverse(m.Role() as role):
                return self.form("ObjectInverseOf", role)
            case m.And((only,)) | m.Or((only,)):
                return self.node(only)
            case m.And(parts) | m.Or(parts):
                word = "Intersection" if isinstance(node, m.And) else "Union"
                return self.form(f"{_sort(node)}{word}Of", *parts)
            case m.Not(operand):
                return self.form(f"{_sort(node)}ComplementOf", operand)
            case m.OneOf(members):
                return self.form(f"{_sort(node)}OneOf", *members)
            case m.Some(role, m.OneOf((member,))):
                return self.form(f"{_sort(role)}HasValue", role, member)
            case m.Some(role, filler) | m.All(role, filler):
                return self.form(f"{_sort(role)}{type(node).__name__}ValuesFrom", role, filler)
            case m.AtLeast(count, role, filler) | m.AtMost(count, role, filler):
                tag = f"{_sort(role)}{'Min' if isinstance(node, m.AtLeast) else 'Max'}Cardinality"
                return self.form(tag, str(count), role, *[filler][: filler != m.any_filler(role)])
            case m.HasSelf(role):
                return self.form("ObjectHasSelf", role)
            case m.Restricted(datatype, facets):
                return self.form("DatatypeRestriction", datatype, *facets)
            case m.Facet(name, value):
                return f"{'rdf' if name == 'langRange' else 'xsd'}:{name} {self.node(value)}"
        raise UnsupportedError(f"OWL cannot say {show(node)} there")

    def axiom(self, axiom: m.Axiom) -> str:
        parts = m.children(axiom)
        nothing = "SubClassOf(owl:Nothing owl:Thing)"
        match axiom:
            case m.SubClassOf() | m.ClassAssertion() | m.DatatypeDefinition():
                return self.form(type(axiom).__name__, *parts)
            case m.EquivalentClasses() | m.DisjointClasses() | m.DifferentIndividuals():
                return self.several(type(axiom).__name__, parts, nothing)
            case m.SameIndividuals():
                return self.several("SameIndividual", parts, nothing)
            case m.DisjointRoles(roles):
                return self.several(f"Disjoint{_sort(roles[0])}Properties", roles, nothing)
            case m.SubRoleOf(m.Chain(links), sup):
                chain = self.form("ObjectPropertyChain", *links)
                return self.form("SubObjectPropertyOf", chain, sup)
            case m.SubRoleOf(sub, _):
                return self.form(f"Sub{_sort(sub)}PropertyOf", *parts)
            case m.Domain(role, _) | m.Range(role, _):
                return self.form(f"{_sort(role)}Property{type(axiom).__name__}", *parts)
            case m.RoleTrait(trait, role):
                return self.form(f"{trait.value}{_sort(role)}Property", role)
            case m.RoleAssertion(role, _, _, negated):
                return self.form(f"{'Negative' * negated}{_sort(role)}PropertyAssertion", *parts)
            case m.HasKey(kind, roles):
                objects = self.form("", *(role for role in roles if not m.is_data(role)))
                return self.form("HasKey", kind, objects, self.form("", *filter(m.is_data, roles)))
            case m.Rule(body, head):
                sides = self.form("Body", *self.atoms(body)), self.form("Head", *self.atoms(head))
                return self.form("DLSafeRule", *sides)
        raise UnsupportedError(axiom.reason if isinstance(axiom, m.Unsupported) else "not OWL")

    def atoms(self, atoms: Iterable[m.RuleAtom]) -> Iterator[str]:
        for atom in atoms:
            match atom:
                case m.ClassAssertion(kind, _):
                    tag = "DataRangeAtom" if m.is_data(kind) else "ClassAtom"
                case m.RoleAssertion(role, _, _):
                    tag = f"{_sort(role)}PropertyAtom"
                case m.BuiltIn(name, arguments):
                    iri = self.iri(name if ":" in name else SWRL_BUILT_INS + name)
                    yield self.form("BuiltInAtom", iri, *arguments)
                    continue
                case _:
                    same = isinstance(atom, m.SameIndividuals)
                    tag = "SameIndividualAtom" if same else "DifferentIndividualsAtom"
            yield self.form(tag, *m.children(atom))


def _local_name(name: m.Constant) -> str:
    text = name if isinstance(name, str) else term_text(name)
    return re.sub(r"[^\w.~-]", lambda match: quote(match[0], safe=""), text)
