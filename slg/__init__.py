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
    from slg.late import __getattr__  # noqa: F401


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
