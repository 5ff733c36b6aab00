"""Why a goal has its value, in the user's own statements. Start reading at `explainer.py`."""

from mknf.explain.explanation import Explanation
from mknf.explain.step import Step

__all__ = ["Explanation", "Step"]
