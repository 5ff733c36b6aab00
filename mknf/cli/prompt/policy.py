"""The prompt's commands `how`, `diff`, `test` and `models`."""

import re
from collections.abc import Callable

from mknf.knowledge_base import KnowledgeBase, core_of
from slg.output import printable
from slg.repl.session import required

HELP = """\
  how Goal.              find the facts that would change it; may end: to false changing p/1, q/2
  diff Goal.             show what telling has changed; may end: against 'other/files'
  test.  test File.      run the cases beside the files, or others
  models Goal.           list the stable models behind its undefined answers
"""
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""


def _split(text: str, word: str) -> tuple[str, str]:
    """Return what stands before and after a word that is outside quotes."""
    for found in re.finditer(rf"{_QUOTED}|(?<![,(\s])\s+({word})\s+(?![,)\s])", text):
        if found[1]:
            return text[: found.start()], text[found.end() :]
    return text, ""


def how(base: KnowledgeBase, text: str, timeout: float | None) -> None:
    text, listed = _split(required(text, "how Goal to false changing p/1."), "changing")
    goal, wanted = _split(text, "to")
    change = re.findall(rf"(?:{_QUOTED}|[^,\[\]\s])+", listed) or None
    print(printable(base.how(goal, to=wanted.strip() or None, change=change, timeout=timeout)))


def diff(
    base: KnowledgeBase, text: str, load: Callable[[str], KnowledgeBase], timeout: float | None
) -> None:
    from mknf.cli.diff import write
    from mknf.policy.diff import compare

    goal, files = _split(required(text, "diff Goal against Files."), "against")
    with load(files) as before:
        cores = core_of(before), core_of(base)
        compared = compare(cores, goal, {}, causes=True, blank_nodes=False, timeout=timeout)
    write(cores[1], compared, "text", causes=True)
    if not compared.rows:
        print("No answer differs.")


def test(base: KnowledgeBase, paths: list[str], timeout: float | None) -> None:
    print(printable(base.test(*paths, timeout=timeout)))


def models(base: KnowledgeBase, text: str, timeout: float | None) -> None:
    from mknf.cli.models import USUAL_LIMIT, write_models
    from mknf.policy.models import Stable

    core, goal = core_of(base), required(text, "models Goal.")
    core.call(
        lambda: write_models(core, Stable(core, [core.goals.parse(goal)]), USUAL_LIMIT, "text"),
        timeout,
    )
