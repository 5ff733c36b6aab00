"""The predicates by which rules speak of what OWL has built in."""

THING = "Thing"
SAME = "sameAs"
DIFFERENT = "differentFrom"


class Untranslatable(Exception):
    """A statement has no counterpart on the other side; the message says why."""
