"""What the owner of a policy asks of it: `how`, `diff`, `test` and `models`.

All of it asks the reasoner, as explanations do, and evaluates no rule itself.

- `how.py` tries out `edits.py`. `candidates.py` proposes them, with values from `constants.py`, and
  `conflicts.py` checks them. `influence.py` tells both what can affect what.
- `models.py` gives clingo the program of `residual.py`, which is made of `instances.py`.
- `diff.py` compares answers, and `causes.py` their explanations.
- `testing.py` runs `cases.py`.
- `priorities.py` checks those of `library(defeasible)`.
"""

from mknf.policy.results import (
    CaseReport,
    CaseResult,
    Cause,
    Change,
    Changes,
    Difference,
    Failure,
    Model,
    Models,
)

__all__ = [
    "CaseReport",
    "CaseResult",
    "Cause",
    "Change",
    "Changes",
    "Difference",
    "Failure",
    "Model",
    "Models",
]
