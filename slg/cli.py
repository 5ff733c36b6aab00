"""The `slg` command. It reads its few options by hand, since argparse would slow every start."""

import sys

from slg import console
from slg.engine import Engine
from slg.errors import Error
from slg.lint import consult
from slg.output import printable

_HELP = """\
usage: slg [options] [FILE ...] [-g GOAL]...

Load Prolog files, then run each GOAL once and exit, or else read queries.
The exit status is 0 when done, 1 if a goal failed, and 2 after an error.

options:
  -h, --help           show this help and exit
  --version            show the version and exit
  -g, --goal GOAL      a goal to run
  --dialect swi|xsb    read and run programs as SWI-Prolog or XSB does
  --timeout SECONDS    the time allowed for loading, and for each goal
  --memory-limit SIZE  such as 512M or 2G; the default is 4G, or what the system allows
  --safe               give the program no access to files, processes or Python

examples:
  slg path.P                         ask queries at the ?- prompt
  slg path.P edges.P -g main         run main/0
  echo 'path(a, X).' | slg path.P    print all the answers
  slg --safe --timeout 5 theirs.P -g main
"""
_NO_STRINGS = 'without --dialect swi, "text" is a list of codes and string predicates give atoms'


def main(argv: list[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    return console.run("slg", _run, argv)


def _run(arguments: list[str]) -> int:
    files: list[str] = []
    goals: list[str] = []
    timeout, memory_limit, dialect, safe = None, None, None, False
    words = iter(arguments)

    def value(word: str) -> str:
        found = word.partition("=")[2] if "=" in word else next(words, None)
        if found is None:
            raise Error(f"{word} needs a value; see slg --help")
        return found

    for word in words:
        match word.partition("=")[0]:
            case "-h" | "--help":
                print(_HELP, end="")
                return console.DONE
            case "--version":
                print("slg", console.version())
                return console.DONE
            case "-g" | "--goal":
                goals.append(value(word))
            case "--dialect":
                dialect = value(word)
            case "--timeout":
                timeout = console.seconds(value(word))
            case "--memory-limit":
                memory_limit = console.size(value(word))
            case "--safe" if word == "--safe":
                safe = True
            case "--":
                files += words
            case _ if word.startswith("-"):
                raise Error(f"unknown option {word}; see slg --help")
            case _:
                files.append(word)

    engine = Engine(memory_limit, safe=safe, dialect=dialect)
    if not goals:
        from slg.repl import interact
        from slg.repl.prolog import PrologSession

        return interact(PrologSession(engine, timeout), files)
    consult(engine, files, timeout)
    for goal in goals:
        with engine.time_limit(timeout):
            if not engine._run("$succeeds", goal):
                print(f"slg: the goal failed: {printable(goal)}", file=sys.stderr)
                if engine._run("$may_need_strings"):
                    print(f"slg: {_NO_STRINGS}", file=sys.stderr)
                return console.FAILED
    return console.DONE
