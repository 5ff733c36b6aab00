"""The services of an ontology alone: consistency, subsumption, instances and classification."""

from kb.ontology.services import IncompleteWarning, Ontology
from kb.ontology.taxonomy import Taxonomy

__all__ = ["IncompleteWarning", "Ontology", "Taxonomy"]
