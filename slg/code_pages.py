"""Telling Windows-1252 from the code pages of old Macs and of MS-DOS, which Excel still writes.

Nothing in a file marks them. So each reading is charged for what Western text seldom has, such as
a capital or a symbol inside a word: `Müller` from a Mac is `MŸller` in Windows-1252.
"""

import itertools
import re
from typing import NamedTuple

USUAL = "cp1252"
NAMES = {
    USUAL: "Windows-1252",
    "mac_roman": "Mac Roman",
    "cp850": "MS-DOS 850",
    "cp437": "MS-DOS 437",
}

_IMPLAUSIBLE = 4  # The least cost of a character that is hardly ever meant where it stands.
_MOST_SAMPLES = 20_000
_RUN = re.compile(rb"[\x80-\xff]{1,40}")
_WORD_END = re.compile(rb"[A-Za-z\x80-\xff]{0,20}")
_LETTERS = dict.fromkeys("áàâãäåæçéèêíñóôõöøúüß", 0) | dict.fromkeys("ëìîïòùûœðþýšž", 1) | {"ÿ": 3}
_VOWELS = frozenset("aeiouyäöüAEIOUYÄÖÜ")
# The signs that may stand in each position, by whether a letter is before and after them.
_SIGNS = {
    (True, True): "’‘´–—·…\xa0\xad",
    (True, False): "’”“»«…–—®™©°²³ºª€´\xa0",
    (False, True): "‘’“”„«»¿¡–—…°µ£€§©•\xa0",
    (False, False): "‘’“”„«»–—…•·€£¥¢§©®™°ºª±×÷½¼¾²³µ‰¿¡\xa0",
}


class Guess(NamedTuple):
    """The likeliest code page.

    Attributes:
        encoding: Its codec.
        word: If the choice is in doubt, a word that shows it. Else empty.
        offset: Where that word starts.
        rival: The codec that might be meant instead, if one is known.
    """

    encoding: str
    word: bytes = b""
    offset: int = 0
    rival: str | None = None


def guess(data: bytes) -> Guess:
    """Choose a code page for text that is not UTF-8. Only Windows-1252 is ever beyond doubt."""
    samples: dict[bytes, int] = {}  # Each run of bytes beyond ASCII, with its neighbours.
    for run in itertools.islice(_RUN.finditer(data), _MOST_SAMPLES):
        before = data[max(run.start() - 2, 0) : run.start()].rjust(2)
        samples.setdefault(before + run[0] + data[run.end() : run.end() + 2].ljust(2), run.start())
    costs = {name: [_cost(x.decode(name, "replace")) for x in samples] for name in NAMES}
    usual = costs.pop(USUAL)
    is_mac = b"\r" in data and b"\n" not in data
    rival = min(costs, key=lambda name: (sum(costs[name]), is_mac != (name == "mac_roman")))
    other = costs[rival]
    is_odd = max(usual, default=0) >= _IMPLAUSIBLE
    fits = 4 * sum(cost >= _IMPLAUSIBLE for cost in other) <= len(other)
    is_mac &= rival == "mac_roman"  # Then its line ends settle a tie.
    if not (fits and sum(other) < sum(usual) + is_mac):
        return _doubted(data, USUAL, None, usual, samples) if is_odd else Guess(USUAL)
    gains = [a - b for a, b in zip(usual, other, strict=True)]
    if (is_odd and 2 * sum(other) < sum(usual)) or is_mac:
        found = _doubted(data, rival, USUAL, gains, samples)
        readings = {name: found.word.decode(name) for name in costs}
        ties = (x for x in costs if sum(costs[x]) == sum(other) and readings[x] != readings[rival])
        return found._replace(rival=next(ties, USUAL))
    return _doubted(data, USUAL, rival, gains, samples)


def _doubted(
    data: bytes, encoding: str, rival: str | None, weights: list[int], samples: dict[bytes, int]
) -> Guess:
    """Return a guess with the word around the sample of greatest weight."""
    at = list(samples.values())[weights.index(max(weights))]
    front, back = _WORD_END.match(data[max(at - 20, 0) : at][::-1]), _WORD_END.match(data, at)
    assert front and back
    return Guess(encoding, front[0][::-1] + back[0], at - len(front[0]), rival)


def _cost(sample: str) -> int:
    """Judge a run of characters that has two neighbours on each side."""
    run = sample[2:-2]
    total = sum(_character_cost(*sample[i : i + 5]) for i in range(len(run)))
    is_word = len(run) > 1 and not (sample[1].isalpha() or sample[-2].isalpha())
    # Other scripts turn into whole words of accents.
    return total + _IMPLAUSIBLE * (run.isalpha() and (is_word or len(run) > 3))


def _character_cost(earlier: str, before: str, character: str, after: str, later: str) -> int:
    follows, precedes = _is_letter(before), _is_letter(after)
    if not _is_letter(character):
        if character not in _SIGNS[follows, precedes]:
            return _IMPLAUSIBLE + 2
        is_elision = before in "cdjlmnstCDJLMNST" and after in "aeiouh" and not earlier.isalpha()
        is_ending = after in "st" and not later.isalpha()
        if character == "’" and (is_elision or is_ending or after.isupper()):
            return 0  # L'eau, it's, O'Brien.
        if follows:
            return int(precedes or character in "\xa0–—…")
        return int(precedes and character in "„”€")
    cost = _LETTERS.get(character.lower(), 0)
    if character.isupper():
        is_inside = follows and (before.islower() or (precedes and after.islower()))
        cost += (_IMPLAUSIBLE + 1) * is_inside
    elif character == "ß":
        cost += _IMPLAUSIBLE * (before not in _VOWELS) + (precedes and after not in "eitlbEI")
    elif precedes and after.isupper():
        cost += _IMPLAUSIBLE
    elif follows and before.isupper() and earlier.isupper():
        cost += 2
    elif character == "á" and before in _VOWELS:  # It is MS-DOS's ß.
        cost += 1
    if not (follows or precedes):
        cost += _IMPLAUSIBLE if before.isdigit() or after.isdigit() else character not in "àéèåöÈÀÉ"
    return cost


def _is_letter(character: str) -> bool:
    return character.isalpha() and (character.isascii() or character.lower() in _LETTERS)
