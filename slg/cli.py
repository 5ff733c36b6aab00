"""The `slg` command. It reads its few options by hand, since argparse would slow every start."""

import os
import sys

from slg.engine import Engine
from slg.errors import Error
from slg.host import Halt

_DONE, _FAILED, _ERROR, _INTERRUPTED = 0, 1, 2, 130
_HELP = """\
usage: slg [FILE...] [-g GOAL]...

Load Prolog files, then run each GOAL once and exit, or else read queries.
The exit status is 0 when done, 1 if a goal failed, and 2 after an error.

examples:
  slg path.P                         ask queries at the ?- prompt
  slg path.P edges.P -g main         run main/0
  echo 'path(a, X).' | slg path.P    print all the answers
"""


def main(argv: list[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        try:
            return _run(sys.argv[1:] if argv is None else argv)
        finally:
            sys.stdout.flush()
    except Halt as halt:
        return halt.status
    except Error as error:
        print(f"slg: error: {error}", file=sys.stderr)
        return _ERROR
    except KeyboardInterrupt:
        print("slg: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # For the flush at exit.
        return _DONE


def _run(arguments: list[str]) -> int:
    files, goals = [], []
    words = iter(arguments)
    for word in words:
        if word in ("-h", "--help"):
            print(_HELP, end="")
            return _DONE
        if word in ("-g", "--goal"):
            goal = next(words, None)
            if goal is None:
                raise Error(f"{word} needs a goal")
            goals.append(goal)
        elif word.startswith("-"):
            raise Error(f"unknown option {word}; see slg --help")
        else:
            files.append(word)

    engine = Engine()
    for file in files:
        engine.consult(file)
    if not goals:
        from slg.repl import interact, prolog_answers

        return interact(lambda text: prolog_answers(engine, text))
    for goal in goals:
        if not engine._run("$succeeds", goal):
            print(f"slg: the goal failed: {goal}", file=sys.stderr)
            return _FAILED
    return _DONE
