"""What is left undecided: a loop through negation, and the residual program."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any, Protocol

from mknf.explain.conclusions import Answers, Applied, Follows, Holds, Sort
from mknf.explain.search import Offer
from mknf.explain.wording.numbering import Draft
from mknf.explain.wording.terms import Writer
from slg.values import Truth

# Beyond the clauses of the tree's own atoms, so many more are looked for.
_MOST_CLAUSES = 1000

_Body = list[tuple[bool, Holds]]


class Prover(Protocol):
    """What is needed of the explainer."""

    writer: Writer

    def meant(self, subject: Any) -> Any: ...
    def draft(self, subject: Any) -> Draft: ...
    def offers(self, claim: Holds) -> Iterator[Offer]: ...


class Residual:
    """The undefined atoms that some answers depend on."""

    def __init__(self, explainer: Prover, roots: list[Holds]) -> None:
        self._explainer = explainer
        self._roots = [self._meant(root) for root in roots]

    def loop(self) -> tuple[str, ...]:
        """Follow undefined literals until one comes again. No cycle is without a negation."""
        claim = self._roots[0]
        path: dict[Holds, bool] = {claim: False}
        while body := self._chosen(claim):
            negated, claim = body[0]
            if claim in path:
                members = list(path.items())[list(path).index(claim) + 1 :]
                literals = [(False, claim), *((sign, x) for x, sign in members), (negated, claim)]
                return tuple(self._literal(*literal) for literal in literals)
            path[claim] = negated
        return ()

    def program(self) -> tuple[tuple[str, ...], bool]:
        """Return the clauses, and whether they are all."""
        clauses: dict[Holds, dict[str, None]] = {}
        order = list(dict.fromkeys(self._roots))
        seen = set(order)

        def add(claim: Holds, body: _Body) -> None:
            if claim.atom.sort is not Sort.BODY and not isinstance(claim, Answers):
                literals = ", ".join(dict.fromkeys(self._literal(*literal) for literal in body))
                clause = f"{self._literal(False, claim)} :- {literals}."
                clauses.setdefault(claim, {})[clause] = None
            order.extend(x for x in dict.fromkeys(x for _, x in body) if x not in seen)
            seen.update(x for _, x in body)

        for claim in order:
            add(claim, self._chosen(claim))
        in_tree, spent = len(order), 0
        for position, claim in enumerate(order):
            if position >= in_tree:
                add(claim, self._chosen(claim))
            for body in self._others(claim):
                spent += 1
                if spent > _MOST_CLAUSES + min(in_tree, _MOST_CLAUSES):
                    return tuple(itertools.chain(*clauses.values())), False
                add(claim, body)
        return tuple(itertools.chain(*clauses.values())), True

    def _chosen(self, claim: Holds) -> _Body:
        if isinstance(claim.way, Applied):
            return self._undefined(claim.way)
        children = self._explainer.draft(claim).children
        return [(False, self._meant(x)) for x in children if _is_undefined(x)]

    def _others(self, claim: Holds) -> Iterator[_Body]:
        """Of the ontology's many ways to an atom there is only the one, and each rule for it."""
        if isinstance(claim.way, Follows) or isinstance(claim, Answers):
            return
        for way in self._explainer.offers(claim):
            if isinstance(way, Applied):
                yield self._undefined(way)

    def _undefined(self, way: Applied) -> _Body:
        return [(negated, self._meant(x)) for negated, x in way.parts if _is_undefined(x)]

    def _meant(self, claim: Any) -> Holds:
        meant: Holds = self._explainer.meant(claim)
        return meant

    def _literal(self, negated: bool, claim: Holds) -> str:
        text = self._explainer.writer.atom(claim.atom)
        text = f"({text})" if claim.atom.sort is Sort.BODY else text
        return f"dlnot({text})" if negated else text


def _is_undefined(child: object) -> bool:
    return isinstance(child, Holds) and child.truth is Truth.UNDEFINED
