"""XML Schema's durations, times of day and parts of dates, which OWL 2 leaves out."""

import re
from decimal import Decimal

from kb.model import axioms as m

_ZONE = r"(Z|[+-]\d\d:\d\d)?"
_DURATION = (
    r"(-?)P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?"
)
LEXICAL = {
    "gYear": r"-?\d{4,}" + _ZONE,
    "gYearMonth": r"-?\d{4,}-\d\d" + _ZONE,
    "gMonth": r"--\d\d" + _ZONE,
    "gMonthDay": r"--\d\d-\d\d" + _ZONE,
    "gDay": r"---\d\d" + _ZONE,
    "time": r"\d\d:\d\d:\d\d(?:\.\d+)?" + _ZONE,
    **dict.fromkeys(("duration", "dayTimeDuration", "yearMonthDuration"), _DURATION),
}
_LONGEST = 100


def is_duration(datatype: m.Datatype) -> bool:
    return datatype.namespace == m.XSD and LEXICAL.get(str(datatype.name)) == _DURATION


def canonical_text(text: str, datatype: m.Datatype) -> str:
    """Return the one text for a value of these datatypes; for any other, the text as it is.

    >>> canonical_text("PT36H", m.Datatype("duration", m.XSD))
    'P0MT129600S'
    """
    pattern = LEXICAL.get(str(datatype.name)) if datatype.namespace == m.XSD else None
    if not pattern or len(text) > _LONGEST or not (found := re.fullmatch(pattern, text.strip())):
        return text
    if pattern == _DURATION:
        years, months, days, hours, minutes, seconds = (Decimal(x or 0) for x in found.groups()[1:])
        months, seconds = 12 * years + months, ((24 * days + hours) * 60 + minutes) * 60 + seconds
        return f"{found[1] if months or seconds else ''}P{months}MT{seconds.normalize():f}S"
    zone = found[1] or ""
    body, zone = found[0].removesuffix(zone), "Z" if zone[1:] == "00:00" else zone
    if datatype.name != "time":
        return body + zone
    offset = int(zone[:3]) * 60 + int(zone[0] + zone[4:]) if len(zone) > 1 else 0
    hour, minute = divmod((int(body[:2]) * 60 + int(body[3:5]) - offset) % 1440, 60)
    second = body[6:].rstrip("0").rstrip(".") if "." in body else body[6:]
    return f"{hour:02}:{minute:02}:{second}{'Z' * bool(zone)}"
