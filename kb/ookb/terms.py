"""Terms and atoms of a domain, held as `slg` values and written as clingo writes them.

A string constant is an atom that includes its quotes. The classical negation of `p` is the
predicate `-p`.
"""

from collections.abc import Mapping
from typing import Any

from slg.terms import subterms
from slg.values import Compound, Var


def show(term: Any) -> str:
    """Return the text of a term."""
    if not isinstance(term, Compound):
        return str(term)
    opened = []
    while isinstance(term, Compound) and len(term.args) == 1:  # Skolem terms can be very deep.
        opened.append(f"{term.name}(")
        term = term.args[0]
    if not isinstance(term, Compound):
        inner = str(term)
    else:
        inner = f"{term.name}({','.join(map(show, term.args))})" if term.args else term.name
    return "".join(opened) + inner + ")" * len(opened)


def variables(*terms: Any) -> list[Var]:
    """Return the named variables of the terms, each once, in order."""
    found = (term for term in subterms(*terms) if isinstance(term, Var) and term.name != "_")
    return list(dict.fromkeys(found))


def is_ground(*terms: Any) -> bool:
    """Return whether no variable occurs in the terms."""
    return not any(isinstance(term, Var) for term in subterms(*terms))


def term_depth(term: Any) -> int:
    """Return how deeply function symbols nest: 0 for `c`, 2 for `g(f(c))`."""
    return 1 + max(map(term_depth, term.args)) if isinstance(term, Compound) else 0


def substitute(term: Any, values: Mapping[Any, Any]) -> Any:
    """Replace the variables, constants and function symbols that are keys of `values`."""
    if isinstance(term, Compound):
        return Compound(
            values.get(term.name, term.name), [substitute(a, values) for a in term.args]
        )
    return values.get(term, term)
