"""Object-oriented knowledge bases, after Chaudhri, Heymans, Wessel and Son."""

from kb.ookb.analysis import Analysis
from kb.ookb.base import ObjectBase
from kb.ookb.results import Check, InconsistentError, Result, ValueSet, Violation

__all__ = [
    "Analysis",
    "Check",
    "InconsistentError",
    "ObjectBase",
    "Result",
    "ValueSet",
    "Violation",
]
