"""Ontologies as answer-set programs, after Alsaç and Baral.

`translate` writes the program and needs nothing else; `Reasoner` runs it on clingo.
"""

from kb.asp.reasoner import Model, Reasoner, Verdict
from kb.asp.translation import VARIANTS, translate

__all__ = ["VARIANTS", "Model", "Reasoner", "Verdict", "translate"]
