"""What is left undecided: a loop through negation, and the residual program."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any, Protocol

from mknf.explain.conclusions import Answers, Applied, Follows, Holds, Sort
from mknf.explain.search import Offer
from mknf.explain.wording.numbering import Unnumbered
from mknf.explain.wording.terms import Writer
from slg.values import Truth

# Beyond the clauses of the tree's own atoms, so many more are looked for.
_MOST_CLAUSES = 1000

_Body = list[tuple[bool, Holds]]


class Prover(Protocol):
    """What is needed of the explainer."""

    writer: Writer

    def meant(self, subject: Any) -> Any: ...
    def step(self, subject: Any) -> Unnumbered: ...
    def offers(self, conclusion: Holds) -> Iterator[Offer]: ...


class Residual:
    """The undefined atoms that some answers depend on."""

    def __init__(self, explainer: Prover, roots: list[Holds]) -> None:
        self._explainer = explainer
        self._roots = [self._meant(root) for root in roots]

    def loop(self) -> tuple[str, ...]:
        """Follow undefined literals until one comes again. No cycle is without a negation."""
        conclusion = self._roots[0]
        path: dict[Holds, bool] = {conclusion: False}
        while body := self._chosen(conclusion):
            negated, conclusion = body[0]
            if conclusion in path:
                members = list(path.items())[list(path).index(conclusion) + 1 :]
                literals = [
                    (False, conclusion),
                    *((sign, x) for x, sign in members),
                    (negated, conclusion),
                ]
                return tuple(self._literal(*literal) for literal in literals)
            path[conclusion] = negated
        return ()

    def program(self) -> tuple[tuple[str, ...], bool]:
        """Return the clauses, and whether they are all."""
        clauses: dict[Holds, dict[str, None]] = {}
        order = list(dict.fromkeys(self._roots))
        seen = set(order)

        def add(conclusion: Holds, body: _Body) -> None:
            if conclusion.atom.sort is not Sort.BODY and not isinstance(conclusion, Answers):
                literals = ", ".join(dict.fromkeys(self._literal(*literal) for literal in body))
                clause = f"{self._literal(False, conclusion)} :- {literals}."
                clauses.setdefault(conclusion, {})[clause] = None
            order.extend(x for x in dict.fromkeys(x for _, x in body) if x not in seen)
            seen.update(x for _, x in body)

        for conclusion in order:
            add(conclusion, self._chosen(conclusion))
        in_tree, spent = len(order), 0
        for position, conclusion in enumerate(order):
            if position >= in_tree:
                add(conclusion, self._chosen(conclusion))
            for body in self._others(conclusion):
                spent += 1
                if spent > _MOST_CLAUSES + min(in_tree, _MOST_CLAUSES):
                    return tuple(itertools.chain(*clauses.values())), False
                add(conclusion, body)
        return tuple(itertools.chain(*clauses.values())), True

    def _chosen(self, conclusion: Holds) -> _Body:
        if isinstance(conclusion.inference, Applied):
            return self._undefined(conclusion.inference)
        children = self._explainer.step(conclusion).children
        return [(False, self._meant(x)) for x in children if _is_undefined(x)]

    def _others(self, conclusion: Holds) -> Iterator[_Body]:
        """Yield the body of each rule for an atom. The ontology's other proofs are not sought."""
        if isinstance(conclusion.inference, Follows) or isinstance(conclusion, Answers):
            return
        for inference in self._explainer.offers(conclusion):
            if isinstance(inference, Applied):
                yield self._undefined(inference)

    def _undefined(self, inference: Applied) -> _Body:
        return [(negated, self._meant(x)) for negated, x in inference.parts if _is_undefined(x)]

    def _meant(self, conclusion: Any) -> Holds:
        meant: Holds = self._explainer.meant(conclusion)
        return meant

    def _literal(self, negated: bool, conclusion: Holds) -> str:
        text = self._explainer.writer.atom(conclusion.atom)
        text = f"({text})" if conclusion.atom.sort is Sort.BODY else text
        return f"dlnot({text})" if negated else text


def _is_undefined(child: object) -> bool:
    return isinstance(child, Holds) and child.truth is Truth.UNDEFINED
