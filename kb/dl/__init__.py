"""The `.dl` format: axioms in the notation of description logic."""

from kb.dl.reader import parse, parse_together

__all__ = ["parse", "parse_together"]
