"""What the prompt asks of a program, and the commands that mean the same for every one."""

import abc
import contextlib
import itertools
import re
import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from slg import console, messages
from slg._machine import Cursor
from slg.engine import Engine
from slg.errors import Error
from slg.host import Halt
from slg.output import printable
from slg.repl import statements
from slg.values import Compound

_PLAIN_ATOM = re.compile(r"[a-z][A-Za-z0-9_]*")
_MOST_ROWS = 50  # Of one predicate in a list of them all, on a terminal.
_HELP = """\
Type a query and end it with a full stop. After an answer, ; asks for the next and a for all.

  [file].  make.         load a file; load again what has changed
  tell Clause.           add a fact or a rule
  retract Clause.        remove one
{own}\
  listing.  listing(p).  show the program, or a predicate
  tables.  tables(p).    show the tables, or the answers in those of a predicate
  time(Goal).            run a goal and show its cost
  trace.  notrace.       step through the following queries, or stop that
  spy(p).  nospy(p).     start stepping when a predicate is called, or no longer
  help(name).            look for names that contain this one
  halt.                  leave, as does Ctrl-D

Tab completes a name, Up and Ctrl-R search the history, and Ctrl-C interrupts a query.
"""


class Reply(NamedTuple):
    """One answer as it is shown. Without text, a command has said all that there is."""

    text: str
    is_last: bool


Replies = Generator[Reply, None, None]
Command = Callable[[str], Iterable[Reply] | None]

TRUE = (Reply("true", True),)


class Session(abc.ABC):
    """A program under the prompt.

    Attributes:
        source: Where `[user].` finds its clauses.
    """

    program: str
    engine: Engine
    own_help = ""

    def __init__(self, timeout: float | None) -> None:
        self.timeout = timeout
        self.source: Iterator[str] = iter(())

    @abc.abstractmethod
    def load(self, paths: Sequence[str]) -> None:
        """Load the paths of the command line."""

    @abc.abstractmethod
    def answers(self, query: str) -> Replies:
        """Yield the answers to a query that is no command."""

    @abc.abstractmethod
    def defines(self, name: str, arity: int) -> bool:
        """Whether the program has a predicate, which then goes before a command of that name."""

    @abc.abstractmethod
    def names(self, start: str) -> Iterable[tuple[str, str]]:
        """Yield the program's names, each with what it is. Only those with this start matter."""

    def commands(self) -> dict[str, Command]:
        """Return the commands by their words. Each takes its argument, which may be empty."""
        return {"help": self._help, "halt": _halt}

    def replies(self, statement: str) -> Replies:
        """Carry out a command, or yield the answers to a query."""
        word, argument, may_be_goal = statements.command(statement) or ("", "", True)
        if word in ("quit", "exit") and not argument and not self.defines(word, 0):
            raise Error("to leave, type halt. or press Ctrl-D")
        command = self.commands().get(word)
        if command is None or (may_be_goal and self.defines(word, 1 if argument else 0)):
            yield from self.answers(statement)
        else:
            replies = command(argument)
            yield from [Reply("", True)] if replies is None else replies

    def prompt(self) -> str:
        mode = self.ask("$debugger_mode") if self.is_debugging() else "off"
        return "?- " if mode == "off" else f"[{mode}] ?- "

    def is_debugging(self) -> bool:
        return self.ask("$toplevel_is_debugging") is not None

    def completions(self, start: str) -> Iterator[tuple[str, str]]:
        """Yield the names with this start in any case, as they are typed: the program's first."""
        lowered = start.lower()
        seen: set[str] = set()
        for group in self.names(start), self._own_names() if start else ():
            meanings: dict[str, dict[str, None]] = {}
            for name, meaning in group:
                if name.lower().startswith(lowered) and name not in seen:
                    meanings.setdefault(name, {})[meaning] = None
            seen.update(meanings)
            for name in sorted(meanings):
                yield self.text(name), " ".join(meanings[name])

    def _own_names(self) -> Iterator[tuple[str, str]]:
        yield from ((word, "command") for word in self.commands())
        for name, arity in sorted(messages.built_ins(self.engine._runtime)):
            if name[0].isalpha():
                yield name, f"/{arity}"

    def cursor(self, name: str, *arguments: object) -> Cursor:
        """Return the solutions of a predicate of the libraries, as values of its last argument."""
        goal = Compound(name, arguments) if arguments else name
        return Cursor(self.engine._runtime, "call", Compound(":", ("system", goal)))

    def ask(self, name: str, *arguments: object) -> Any:
        """Return the first of those values, or None."""
        with contextlib.closing(self.cursor(name, *arguments)) as cursor:
            found = cursor.next()
        return None if found is None else found[0]

    def text(self, term: object) -> str:
        """Return a term as it is typed."""
        if isinstance(term, str) and _PLAIN_ATOM.fullmatch(term):
            return term
        return str(self.ask("$toplevel_text", term))

    def bindings_text(self, bindings: Mapping[str, object]) -> str:
        """Return the values of a query's variables as they are shown."""
        if all(isinstance(value, (str, int)) for value in bindings.values()):
            pairs = ((name, value) for name, value in bindings.items() if name[0] != "_")
            return ", ".join(f"{name} = {self.text(value)}" for name, value in pairs)
        return str(self.ask("$toplevel_bindings", [Compound("=", x) for x in bindings.items()]))

    def _help(self, topic: str) -> None:
        if not topic:
            print(_HELP.format(own=self.own_help), end="")
            return
        wanted = topic.partition("/")[0].strip("' ").lower()
        found = sorted({x for x in (*self.names(""), *self._own_names()) if wanted in x[0].lower()})
        if not found:
            raise Error(f"no name contains {wanted}")
        show(
            self.text(name) + (meaning if meaning[0] == "/" else f"  {meaning}")
            for name, meaning in found
        )

    def typed_clauses(self) -> str:
        """Return the text for `[user].`: what follows, up to Ctrl-D or `end_of_file.`"""
        if console.is_terminal(sys.stdin):
            remark("Type clauses, and then Ctrl-D.")
        return "\n".join(iter(lambda: next(self.source, "end_of_file."), "end_of_file."))


def required(argument: str, usage: str) -> str:
    """Return the argument of a command that needs one."""
    if not argument:
        raise Error(f"this needs an argument: {usage}")
    return argument


def remark(text: str) -> None:
    """Print something that is neither an answer nor a fault."""
    sys.stdout.flush()
    print(console.painted(f"% {text}", "32", sys.stderr), file=sys.stderr)


def show(lines: Iterable[str], whole: bool = False, count: int | None = None) -> None:
    """Print lines. Unless they are wanted `whole`, a terminal gets the first few and a count."""
    remaining = iter(lines)
    for line in itertools.islice(
        remaining, _MOST_ROWS if sys.stdout.isatty() and not whole else None
    ):
        print(printable(line))
    if next(remaining, None) is not None:
        more = 1 + sum(1 for _ in remaining) if count is None else count - _MOST_ROWS
        print(f"% and {more:,} more")


def table_line(call: str, true: int, undefined: int) -> str:
    """Return the line for a table in the view of them."""
    doubt = f", {undefined:,} undefined" if undefined else ""
    return f"{call:<40}  {counted(true + undefined, 'answer')}{doubt}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _halt(status: str) -> None:
    if not re.fullmatch(r"\d{0,3}", status.strip()):
        raise Error("halt takes an exit status, such as halt(1)")
    raise Halt(int(status.strip() or 0))
