"""Rules and ontologies together, under the well-founded MKNF semantics."""

from typing import TYPE_CHECKING, Any

from mknf.notices import KnowledgeWarning
from slg.errors import Error, QueryTimeout, ResourceError, SourceError, UnsupportedError
from slg.values import Answer, Compound, Truth, Var

if TYPE_CHECKING:
    from mknf.knowledge_base import KnowledgeBase, diff

__all__ = [
    "Answer",
    "Compound",
    "Error",
    "KnowledgeBase",
    "KnowledgeWarning",
    "QueryTimeout",
    "ResourceError",
    "SourceError",
    "Truth",
    "UnsupportedError",
    "Var",
    "diff",
]


def __getattr__(name: str) -> Any:
    """Import the reasoner on first use, so that commands without it start quickly."""
    if name not in ("KnowledgeBase", "diff"):
        raise AttributeError(f"module 'mknf' has no attribute {name!r}")
    from mknf import knowledge_base

    return getattr(knowledge_base, name)
