"""A tabled Prolog under the well-founded semantics."""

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
    "Compound",
    "Error",
    "PrologError",
    "QueryTimeout",
    "ResourceError",
    "SourceError",
    "Truth",
    "UnsupportedError",
    "Var",
]
