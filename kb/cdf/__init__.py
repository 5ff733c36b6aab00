"""CDF, the ontology format of XSB: its facts, Type-0 inheritance and a writer."""

from kb.cdf.facts import fact_axioms
from kb.cdf.reader import collect, install, read_file

__all__ = ["collect", "fact_axioms", "install", "read_file"]
