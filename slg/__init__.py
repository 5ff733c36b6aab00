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

TYPE_CHECKING = False
if TYPE_CHECKING:
    from slg.values import Answer, Compound, Truth, Var
else:

    def __getattr__(name: str) -> object:
        """Load the value classes on first use: attrs takes longer than the engine to start."""
        if name not in __all__:
            raise AttributeError(f"module 'slg' has no attribute {name!r}")
        from slg import values

        globals()[name] = getattr(values, name)
        return globals()[name]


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
