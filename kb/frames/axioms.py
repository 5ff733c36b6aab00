"""What frames say, as axioms."""

from collections.abc import Iterator
from typing import Any

from kb import model as m
from kb.cdf.writer import identifier
from kb.frames.frames import Filler, Frames
from kb.model.document import Document
from slg.values import Compound


def document(frames: Frames) -> Document:
    """Return the frames as axioms, but for computed fillers.

    A generic frame's filler is stated of all its instances only if nothing under it overrides
    the filler; otherwise it is stated of each frame below that does inherit it.
    """
    result, overridden = Document(), _overridden(frames)
    for name, frame in frames._frames.items():
        subject = node(frames, name)
        place: dict[str, Any] = {"file": frame.file or "<frames>", "line": frame.line}
        result.declared.add(subject)
        result.axioms += (_subsumed(subject, m.Class(parent), place) for parent in frame.parents)
        for slot, provider in frames._providers_of(name).items():
            role = m.Role(slot)
            result.declared.add(role)
            inherited = any(
                slot in frames._providers_of(parent) and (parent, slot) not in overridden
                for parent in frame.parents
            )
            for filler in frames._frames[provider].fillers.get(slot, ()):
                value = node(frames, filler)
                if isinstance(subject, m.Class):
                    relation = Compound("crid", (slot, m.DEFAULT_NAMESPACE))
                    fact = identifier(subject), relation, identifier(value)
                    result.cdf_facts.append(Compound("classHasAttr_ext", fact))
                if not inherited and (name, slot) not in overridden:
                    result.axioms.append(_filled(subject, role, value, place))
    return result


def computed(frames: Frames) -> Iterator[tuple[str, str, str]]:
    """Yield each individual frame, slot and name of the procedure that computes that slot."""
    for name in frames:
        if not frames.is_generic(name):
            for slot, provider in frames._providers_of(name).items():
                if slot not in frames._frames[provider].fillers:
                    yield name, slot, frames._frames[provider].if_needed[slot]


def node(frames: Frames, value: Filler) -> m.Class | m.Individual:
    """Return the class of a generic frame, or the individual of any other filler."""
    if not isinstance(value, str):
        return m.Individual(value, m.PRIMITIVE_NAMESPACE)
    return m.Class(value) if value in frames and frames.is_generic(value) else m.Individual(value)


def _overridden(frames: Frames) -> set[tuple[str, str]]:
    """The generic frames, each with a slot, under which some frame gets that slot elsewhere."""
    waiting = [
        (parent, slot)
        for name, frame in frames._frames.items()
        for parent in frame.parents
        for slot, provider in frames._providers_of(parent).items()
        if frames._providers_of(name)[slot] != provider
    ]
    found: set[tuple[str, str]] = set()
    while waiting:
        name, slot = item = waiting.pop()
        if item not in found:
            found.add(item)
            waiting += [(parent, slot) for parent in frames._frames[name].parents]
    return found


def _subsumed(subject: m.Class | m.Individual, sup: m.Expression, place: dict[str, Any]) -> m.Axiom:
    if isinstance(subject, m.Class):
        return m.SubClassOf(subject, sup, **place)
    return m.ClassAssertion(sup, subject, **place)


def _filled(
    subject: m.Class | m.Individual,
    role: m.Role,
    value: m.Class | m.Individual,
    place: dict[str, Any],
) -> m.Axiom:
    if isinstance(value, m.Class):
        return _subsumed(subject, m.Some(role, value), place)
    if isinstance(subject, m.Individual):
        return m.RoleAssertion(role, subject, value, **place)
    return _subsumed(subject, m.Some(role, m.OneOf((value,))), place)
