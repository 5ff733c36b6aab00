"""What can be known about an ontology's class and role axioms before any individual is seen."""

from mknf.theory.analysis import Theory
from mknf.theory.unnamed import NAMED, SORTS, UNNAMED, Sort

__all__ = ["NAMED", "SORTS", "UNNAMED", "Sort", "Theory"]
