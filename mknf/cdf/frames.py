"""Frames in a knowledge base: their stored fillers are axioms, and computed ones are rules."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

from kb.cdf.writer import identifier
from kb.frames import Filler, Frames, hosting
from kb.frames.axioms import computed, document, node
from kb.model.terms import term_text
from mknf.cdf.contributions import Contributions
from mknf.language.clauses import Clause
from mknf.runtime.core import Core
from slg.errors import SourceError
from slg.values import Compound, Var

_ORIGIN = "<frames>"
_FRAME, _FILLER, _SLOT = Var("Frame"), Var("Filler"), Var("Slot")


class FrameBridge:
    """The frames of one knowledge base.

    Args:
        on_change: Called when the ontology may have been changed.

    Attributes:
        cdf_facts: What the frames say that has no counterpart in logic.
        computes: Whether any slot of an individual frame is computed.
    """

    def __init__(
        self, core: Core, contributions: Contributions, on_change: Callable[[], None]
    ) -> None:
        self.frames = hosting.hosted(core.engine.lock)
        self.cdf_facts: list[Compound] = []
        self.computes = False
        self._core, self._contributions, self._on_change = core, contributions, on_change
        self._published = -1
        self._by_rules: dict[str, Callable[..., Any]] = {}
        self._linked: frozenset[tuple[str, str | None]] = frozenset()
        core.engine.register("filler", 3, self._fillers, inputs=2, module="mknf_cdf_python")

    @property
    def version(self) -> int:
        """A number that grows with every change to the frames."""
        return hosting.version(self.frames)

    @property
    def warnings(self) -> list[SourceError]:
        """A warning for each procedure that frames name and nothing supplies."""
        return [
            SourceError(
                f"the procedure {name} is not registered, and no rules define "
                f"{term_text(name)}/{4 if reacts else 2}",
                file,
                line,
            )
            for name, (reacts, file, line) in hosting.missing_procedures(self.frames).items()
        ]

    def saved(self) -> Callable[[], None]:
        """Return what to call when the knowledge base has gone back to its present state."""
        return functools.partial(self.forget, self._linked)

    def forget(self, linked: frozenset[tuple[str, str | None]] = frozenset()) -> None:
        """Publish everything again next time, but the rules for these slots."""
        self._linked, self._published = linked, -1

    def refresh(self) -> None:
        """Publish the frames if they have changed, and let rules stand in for procedures."""
        self._publish()
        for name, (reacts, _, _) in hosting.missing_procedures(self.frames).items():
            if self._core.state.defines(name, 4 if reacts else 2):
                procedure = functools.partial(self._react if reacts else self._compute, name)
                self._by_rules[name] = procedure
                self.frames.register(name, procedure)
        self._publish()

    def _publish(self) -> None:
        if self._published == self.version:
            return
        core, stated = self._core, document(self.frames)
        slots = [
            (frame, slot, name if self._is_rule(name) else None)
            for frame, slot, name in computed(self.frames)
        ]
        self._contributions.replace(_ORIGIN, {x: x for x in stated.axioms}, stated.declared)
        self.cdf_facts, self.computes = stated.cdf_facts, bool(slots)
        rows = [
            Compound(
                "computed_slot", (frame, slot, Compound("rules", [rule]) if rule else "python")
            )
            for frame, slot, rule in slots
        ]
        core.engine.once("mknf_cdf:computed_slots(_Rows)", {"_Rows": rows})

        def link() -> None:
            clauses = (Clause.of(_clause(*link), _ORIGIN, 1) for link in fresh)
            core.state.change(clauses=(*core.state.statements.clauses, *clauses))
            self._linked |= fresh

        if fresh := {(slot, rule) for _, slot, rule in slots} - self._linked:
            core.state.atomically(link)
        self._on_change()
        self._published = self.version

    def _is_rule(self, name: str) -> bool:
        supplied = hosting.procedure(self.frames, name)
        return supplied is self._by_rules.get(name) and self._core.state.defines(name, 2)

    def _compute(self, name: str, _: Frames, frame: str) -> list[Filler]:
        rows = self._core.ask(Compound(name, (frame, _FILLER)))
        return [filler for truth, filler in rows if truth == "true"]

    def _react(self, name: str, frames: Frames, frame: str, filler: Filler) -> None:
        for truth, slot, new in self._core.ask(Compound(name, (frame, filler, _SLOT, _FILLER))):
            if truth == "true":
                frames.add(frame, str(slot), new)

    def _fillers(self, frame: str, slot: str) -> Iterator[tuple[Compound]]:
        for filler in self.frames.fillers(frame, slot):
            yield (identifier(node(self.frames, filler)),)


def _clause(slot: str, rule: str | None) -> Compound:
    body = Compound("frame_computes", (_FRAME, slot, _FILLER))
    if rule is not None:
        needs = Compound("frame_needs", (_FRAME, slot, rule))
        body = Compound(",", (needs, Compound(rule, (_FRAME, _FILLER))))
    return Compound(":-", (Compound(slot, (_FRAME, _FILLER)), body))
