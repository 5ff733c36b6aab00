"""Axioms as DL clauses, and what can be known about them before any individual is seen.

`normal.py` makes the clauses, `horn.py` reads the Horn ones as rules, and `analysis.py` tells which
classes those rules give exactly.
"""
