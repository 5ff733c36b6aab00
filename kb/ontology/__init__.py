"""The services of an ontology alone: consistency, subsumption, instances and classification."""

from kb.ontology.services import IncompleteWarning, Ontology, Progress

__all__ = ["IncompleteWarning", "Ontology", "Progress"]
