"""Frames, with default inheritance and attached procedures."""

from kb.frames.frames import Filler, Frames, Procedure

__all__ = ["Filler", "Frames", "Procedure"]
