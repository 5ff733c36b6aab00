"""What the readers return."""

import attrs

from kb.model.axioms import Axiom, Constant, Entity, Individual, signature
from slg.errors import SourceError
from slg.values import Compound


@attrs.define
class Document:
    """The content of ontology files that were read together.

    Attributes:
        axioms: The logical statements, but for those that were left in an engine (`store.py`).
        declared: Entities and individuals that exist even if no axiom here mentions them,
            among them the classes and roles of the assertions left in an engine.
        labels: The `rdfs:label` texts of each entity or individual that has any, English first.
        label_strings: The labels and IRIs of individuals that are also data values.
        has_annotations: Whether the files have annotations other than labels, which are not kept.
        prefixes: Namespaces by prefix, without its colon.
        iris: The IRI of each individual from an OWL file, by its constant.
        imports: The local file of each import that a catalog or the caller supplied, by IRI.
        cdf_facts: The CDF facts that have no counterpart in logic, such as `classHasAttr_ext`.
        warnings: Doubtful input that did not stop the reading.
        unique_names: What the formats assume: true until an OWL file is read.
        iri: The IRI of the first OWL ontology that has one.
        blank_nodes: The highest number that an anonymous individual has.
        blank_labels: The number of each whose file gives it a label that no earlier one has.
        spaces: The namespaces of CDF's individuals.
        homonyms: The constant of each CDF individual, by name and namespace, whose name is
            another's too (`kb.cdf.homonyms`).
    """

    axioms: list[Axiom] = attrs.Factory(list)
    declared: set[Entity | Individual] = attrs.Factory(set)
    labels: dict[Entity | Individual, list[str]] = attrs.Factory(dict)
    prefixes: dict[str, str] = attrs.Factory(dict)
    iris: dict[Constant, str] = attrs.Factory(dict)
    cdf_facts: list[Compound] = attrs.Factory(list)
    warnings: list[SourceError] = attrs.Factory(list)
    unique_names: bool = True
    iri: str | None = None
    blank_nodes: int = 0
    imports: dict[str, str] = attrs.Factory(dict)
    label_strings: set[str] = attrs.Factory(set)
    has_annotations: bool = False
    blank_labels: dict[str, int] = attrs.Factory(dict)
    spaces: frozenset[str] = frozenset()
    homonyms: dict[tuple[Constant, str], Constant] = attrs.Factory(dict)

    def signature(self) -> set[Entity | Individual]:
        """Return every entity and individual that is declared or occurs in an axiom."""
        return self.declared.union(signature(self.axioms))

    def merge(self, other: "Document") -> None:
        """Add the content of another document, whose individuals must be named compatibly."""
        self.axioms += other.axioms
        self.declared |= other.declared
        for item, labels in other.labels.items():
            self.labels[item] = self.labels.get(item, []) + labels
        self.label_strings |= other.label_strings
        self.has_annotations |= other.has_annotations
        self.prefixes = other.prefixes | self.prefixes
        self.iris |= other.iris
        self.imports |= other.imports
        self.blank_labels = other.blank_labels | self.blank_labels
        self.spaces |= other.spaces
        self.homonyms = self.homonyms | other.homonyms
        self.cdf_facts += other.cdf_facts
        self.warnings += other.warnings
        self.unique_names &= other.unique_names
        self.iri = self.iri or other.iri
        self.blank_nodes = max(self.blank_nodes, other.blank_nodes)
