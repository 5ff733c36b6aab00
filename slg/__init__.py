"""A tabled Prolog under the well-founded semantics."""

from slg.engine import Answers, Engine
from slg.errors import (
    Error,
    PrologError,
    QueryTimeout,
    ResourceError,
    SourceError,
    UnsupportedError,
)
from slg.values import Answer, Compound, Truth, Var

__all__ = [
    "Answer",
    "Answers",
    "Compound",
    "Engine",
    "Error",
    "PrologError",
    "QueryTimeout",
    "ResourceError",
    "SourceError",
    "Truth",
    "UnsupportedError",
    "Var",
]
