"""Frames in a knowledge base: their stored fillers are axioms, and computed ones are rules."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

from kb import model as m
from kb.document import Document
from kb.frames import Filler, Frames
from mknf.cdf.host import Host
from slg.values import Compound, Var

MODULE = "mknf_cdf_python"
_FRAME, _FILLER, _SLOT = Var("Frame"), Var("Filler"), Var("Slot")


class FrameBridge:
    """The frames of one knowledge base."""

    def __init__(self, host: Host) -> None:
        self.frames = Frames()
        self._host = host
        self.published = -1
        self._by_rules: dict[str, Callable[..., Any]] = {}
        self.linked: set[tuple[str, str | None]] = set()
        # For each slot, the procedure of each individual frame that has it computed.
        self._computed: dict[str, dict[str, str]] = {}
        host.engine.register("computed", 4, self._fillers, inputs=2, module=MODULE)
        host.engine.register("needs", 4, self._needs, inputs=3, module=MODULE)

    def refresh(self, publish: Callable[[Document], None]) -> None:
        """Publish the frames if they have changed, and let rules stand in for procedures."""
        self._publish(publish)
        for name, reacts in self.frames.missing_procedures().items():
            if self._host.defines(name, 4 if reacts else 2):
                procedure = functools.partial(self._react if reacts else self._compute, name)
                self._by_rules[name] = procedure
                self.frames.register(name, procedure)
        self._publish(publish)

    def _publish(self, publish: Callable[[Document], None]) -> None:
        if self.published == self.frames.version:
            return
        self._computed = {}
        for frame, slot, name in self.frames.computed():
            self._computed.setdefault(slot, {})[frame] = name
        document = self.frames.document()
        document.axioms += map(_trivial, document.declared.difference(m.signature(document.axioms)))
        publish(document)
        needed = {
            (slot, name if self._is_rule(name) else None)
            for slot, procedures in self._computed.items()
            for name in procedures.values()
        }
        if fresh := needed - self.linked:
            self._host.change([], [], [_clause(*link) for link in fresh])
            self.linked |= fresh
        self.published = self.frames.version

    def _is_rule(self, name: str) -> bool:
        supplied = self.frames.procedure(name)
        return supplied is self._by_rules.get(name) and self._host.defines(name, 2)

    def _compute(self, name: str, _: Frames, frame: str) -> list[Filler]:
        answers = self._host.answers(Compound(name, (frame, _FILLER)))
        return [answer[_FILLER.name] for answer in answers if answer.truth]

    def _react(self, name: str, frames: Frames, frame: str, filler: Filler) -> None:
        for answer in list(self._host.answers(Compound(name, (frame, filler, _SLOT, _FILLER)))):
            if answer.truth:
                frames.add(frame, str(answer[_SLOT.name]), answer[_FILLER.name])

    def _asked(self, frame: Any, slot: str) -> list[tuple[str, str]]:
        procedures = self._computed.get(slot, {})
        if isinstance(frame, Compound) and frame.name == "$VAR":
            return list(procedures.items())
        return (
            [(frame, procedures[frame])] if isinstance(frame, str) and frame in procedures else []
        )

    def _fillers(self, frame: Any, slot: str) -> Iterator[tuple[str, Filler]]:
        for found, name in self._asked(frame, slot):
            if not self._is_rule(name):
                yield from ((found, filler) for filler in self.frames.fillers(found, slot))

    def _needs(self, frame: Any, slot: str, procedure: str) -> Iterator[tuple[str]]:
        if self._is_rule(procedure):
            yield from ((found,) for found, name in self._asked(frame, slot) if name == procedure)


def _trivial(item: m.Entity | m.Individual) -> m.Axiom:
    """An axiom that says only that the class, role or individual exists."""
    if isinstance(item, m.Individual):
        return m.ClassAssertion(m.THING, item)
    if isinstance(item, m.Class):
        return m.SubClassOf(item, m.THING)
    return m.Domain(m.Role(item.name, item.namespace), m.THING)


def _clause(slot: str, rule: str | None) -> Compound:
    body = Compound("frame_computes", (_FRAME, slot, _FILLER))
    if rule is not None:
        needs = Compound("frame_needs", (_FRAME, slot, rule))
        body = Compound(",", (needs, Compound(rule, (_FRAME, _FILLER))))
    return Compound(":-", (Compound(slot, (_FRAME, _FILLER)), body))
