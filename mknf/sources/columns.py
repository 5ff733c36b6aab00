"""Matching the column names of a directive with those of a table."""

import difflib
import functools
import re
import unicodedata
from collections.abc import Sequence

from slg.errors import SourceError
from slg.output import one_line


@functools.lru_cache(4096)
def loose(name: str) -> str:
    """Return what is left of a name without its case and spacing."""
    return re.sub(r"[\s_\-\ufeff]+", "", unicodedata.normalize("NFKC", name).casefold())


def position(name: str, header: Sequence[str]) -> int:
    """Return the index of the column with this name; an exact spelling settles a tie."""
    wanted = loose(name)
    found = [index for index, cell in enumerate(map(loose, header)) if cell == wanted]
    if len(found) > 1:
        found = [index for index in found if header[index] == name] or found
    if len(found) > 1:
        numbers = " and ".join(str(index + 1) for index in found)
        raise SourceError(f"the name {name} fits columns {numbers}")
    if not found:
        names = [cell for cell in header if cell]
        close = difflib.get_close_matches(name, names, 1)
        hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(names)[:300]}"
        raise SourceError(one_line(f"there is no column {name}; {hint}"))
    return found[0]
