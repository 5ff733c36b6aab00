"""CDF's queries, intensional rules and frames, as part of a knowledge base."""

from mknf.cdf.extension import Extension
from mknf.cdf.host import Host

__all__ = ["Extension", "Host"]
