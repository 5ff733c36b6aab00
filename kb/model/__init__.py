"""What an ontology is made of: axioms, documents, names, data values and the store of assertions.

The package itself offers the syntax tree of `axioms.py`, which the code imports as `m`.
"""

from kb.model.axioms import *  # noqa: F403
