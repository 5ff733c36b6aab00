"""The query loop that `slg` and `mknf` share."""

import contextlib
import re
import sys
from collections.abc import Callable, Generator, Iterator

from slg.engine import Engine
from slg.errors import Error
from slg.host import Halt
from slg.values import Truth

Answerer = Callable[[str], Generator[str, None, None]]

# The pieces of text that can hide a full stop, open ones too, and last the full stop itself.
_PIECE = re.compile(
    r"""%[^\n]* | /\*.*?(?:\*/|\Z) | \b0'(?:\\.|''|.) | \d+'
      | (['"`])(?:\\(?:x[0-9a-fA-F]+\\|[0-7]+\\|.)|(?!\1).)*(?:\1|\Z)
      | (?P<stop>\.(?=\s|%|\Z)) | [-+*/\\^<>=~:.?@#&$]+""",
    re.VERBOSE | re.DOTALL,
)
_LAYOUT = re.compile(r"(?:\s|%[^\n]*|/\*.*?\*/)*+", re.DOTALL)


def prolog_answers(engine: Engine, text: str) -> Generator[str, None, None]:
    """Yield each answer to a query, as it is shown."""
    with engine.query("'$shown_answer'(Text, Shown)", {"Text": text}) as answers:
        for answer in answers:
            if answer.truth is Truth.TRUE:
                yield answer["Shown"] or "true"
            else:
                yield f"{answer['Shown']} (undefined)" if answer["Shown"] else "undefined"


def interact(answerer: Answerer) -> int:
    """Answer queries from standard input, and return the exit status.

    On a terminal `;` asks for each further answer. Otherwise all are printed, with no prompt, and
    the status is 2 if any query raised an error.
    """
    terminal = sys.stdin.isatty()
    if terminal:
        with contextlib.suppress(ImportError):
            import readline  # noqa: F401  (gives input() editing and history)
    status = 0
    for query in _queries(terminal):
        try:
            with contextlib.closing(answerer(query)) as answers:
                _show(answers, terminal)
        except Halt as halt:
            return halt.status
        except Error as error:
            sys.stdout.flush()
            print(f"error: {error}", file=sys.stderr)
            status = 0 if terminal else 2
        except KeyboardInterrupt:
            if not terminal:
                raise
            print("\nThe query was interrupted.", file=sys.stderr)
        except EOFError:
            print()
    return status


def _show(answers: Iterator[str], terminal: bool) -> None:
    found = False
    for answer in answers:
        found = True
        if not terminal:
            print(f"{answer}.")
        elif answer == "true":
            print("true.")
            return
        elif input(f"{answer} ").strip() != ";":
            return
    if terminal or not found:
        print("false.")


def _queries(terminal: bool) -> Iterator[str]:
    text = ""
    while True:
        while end := next((p.end() for p in _PIECE.finditer(text) if p["stop"]), 0):
            yield text[:end].lstrip()
            text = text[end:]
        if _LAYOUT.fullmatch(text):
            text = ""
        try:
            text += input(("|  " if text else "?- ") if terminal else "") + "\n"
        except KeyboardInterrupt:
            if not terminal:
                raise
            print()
            text = ""
        except EOFError:
            if terminal:
                print()
            elif text:
                yield text
            return
