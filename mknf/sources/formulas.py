"""Finding the cells of an `.xlsx` sheet that hold an error, or a formula that was never worked out.

python-calamine gives them as empty, so a row that has nothing else would pass for a blank one.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from xml.etree import ElementTree

_VALUELESS = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"|(?![^>]* t="str")[^>]*>'
    rb"<f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>)"
)


def valueless_cells(content: bytes, title: str) -> Iterator[tuple[int, int]]:
    """Yield the row of each, from 1, and its column, from 0. Other formats have none."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            text = archive.read(_member(archive, title))
    except (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, KeyError):
        return
    if b"<f" in text or b' t="e"' in text:
        for found in _VALUELESS.finditer(text):
            column = sum((x - ord("@")) * 26**i for i, x in enumerate(reversed(found[1])))
            yield int(found[2]), column - 1


def _member(archive: zipfile.ZipFile, title: str) -> str:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    ids = {
        sheet.get("name"): value
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    return posixpath.join("xl", targets[ids[title]]).lstrip("/")
