"""The translation of a knowledge base into one tabled program: what its answers mean.

Each function `f(context, subject, copy)` here yields the rules (`plan/ir.py`) of the generated
predicate `Key(f, subject, copy)`. Its docstring shows them as clauses, with the subject in brackets
and the copy after the name: `known_tu[bird](X)`. Without a copy, a clause holds in each.

The semantics is the well-founded one for hybrid MKNF (Knorr, Alferes and Hitzler). The terms of
Gomes, Alferes and Swift, who first implemented it, are here:

    T, TU              `Copy`. Together they are the doubled program of Alferes, Knorr and Swift.
    known/1            `known.known`
    dlnot/1            `rules._literal`: tabled negation of the atom in the other copy
    no_prev_neg        `known.coherence_literals`: TU leaves out what T refutes
    allModelsEntails   `known.entailed`, and in the end `oracle.P`

They alternate T and TU by counting iterations. Here both are parts of one program, and SLG's delay
and simplification find the fixed point. `runtime/runtime.P` has a `known/1` and a `dlnot/1` too,
but only as the two-valued forms that plain Prolog calls.

As in PAGOdA, a Datalog lower bound gives most answers and an upper bound rules out most others.
The tableau decides the gap, on a *slice*: a module of the ABox. Read from the top:

    rules.py              the user's rules, doubled
    known.py              known/1, coherence, and the gap between the bounds
    shared_models.py      one model for many questions
    slices.py             the facts for one question, found by `relevance.py` or `components.py`
    contrapositives.py    what may be refuted
    upper.py, lower.py    the bounds, compiled; `interpreted.py` has them for large ontologies
    abox.py, lookups.py   the stated assertions and facts
"""
