"""The prover: a tableau for SROIQ with datatypes, written in Prolog. Start at `tableau.P`."""

from kb.tableau import terms
from kb.tableau.justification import justify
from kb.tableau.support import refusal, refuse_within, unsupported
from kb.tableau.tbox import TBox

__all__ = ["TBox", "justify", "refusal", "refuse_within", "terms", "unsupported"]
