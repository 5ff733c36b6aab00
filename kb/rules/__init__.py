"""Description rules, after Grosof and Horrocks: from axioms to rules, and back."""

from kb.rules.axioms import Clause, to_axioms
from kb.rules.writer import write

__all__ = ["Clause", "to_axioms", "write"]
