"""Building and taking apart Prolog terms held as Python values."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, overload

from slg.values import Compound, Var


@overload
def term(name: str, /) -> str: ...
@overload
def term(name: str, first: Any, /, *rest: Any) -> Compound: ...
def term(name: str, /, *args: Any) -> Any:
    """Return a compound, or the atom if there are no arguments."""
    return Compound(name, args) if args else name


def call(module: str, name: str, *args: Any) -> Compound:
    """Return the goal `module:name(args)`."""
    return Compound(":", (module, term(name, *args)))


def conjunction(goals: Sequence[Any]) -> Any:
    """Return the goals joined by commas, or `true`."""
    result = goals[-1] if goals else "true"
    for goal in reversed(goals[:-1]):
        result = Compound(",", (goal, result))
    return result


def if_then_else(condition: Any, then: Any, otherwise: Any) -> Compound:
    return Compound(";", (Compound("->", (condition, then)), otherwise))


def operands(joined: Any, *operators: str) -> list[Any]:
    """Return the parts of a term that binary operators join, at any depth, left to right."""
    found, stack = [], [joined]
    while stack:
        part = stack.pop()
        if isinstance(part, Compound) and part.name in operators and len(part.args) == 2:
            stack += reversed(part.args)
        else:
            found.append(part)
    return found


def subterms(*terms: Any) -> Iterator[Any]:
    """Yield some terms and their parts at any depth, parents first and left to right."""
    stack = list(reversed(terms))
    while stack:
        yield (part := stack.pop())
        if isinstance(part, (Compound, list, tuple)):
            stack += reversed(part.args if isinstance(part, Compound) else part)


def variables(terms: Iterable[Any]) -> tuple[Var, ...]:
    """Return the variables of some terms, each once, in order of appearance."""
    found: dict[str, Var] = {}
    stack = list(terms)[::-1]
    while stack:
        part = stack.pop()
        kind = type(part)
        if kind is Var:
            found[part.name] = part
        elif kind is Compound:
            stack += part.args[::-1]
        elif kind is not str and isinstance(part, (list, tuple)):
            stack += part[::-1]
    return tuple(found.values())


def replaced(root: Any, change: Callable[[Any], Any], marker: str | None = None) -> Any:
    """Return a term with each variable replaced, or else each compound named `marker`."""
    done: list[Any] = []
    stack: list[tuple[Any, bool]] = [(root, False)]
    while stack:
        part, is_ready = stack.pop()
        if is_ready:
            start = len(done) - len(part if type(part) is list else part.args)
            parts = done[start:]
            done[start:] = [parts if type(part) is list else Compound(part.name, parts)]
        elif type(part) is list or (type(part) is Compound and part.name != marker):
            inner: Any = part.args if type(part) is Compound else part
            stack.append((part, True))
            stack += ((x, False) for x in reversed(inner))
        else:
            done.append(change(part) if type(part) in (Var, Compound) else part)
    return done[0]


def substituted(root: Any, values: Mapping[Var, Any]) -> Any:
    """Return a term with these values for its variables."""
    return replaced(root, lambda variable: values.get(variable, variable))


def without_anonymous(root: Any) -> Any:
    """Give each `_` a name of its own, which no user can write."""
    count = 0

    def named(variable: Var) -> Var:
        nonlocal count
        count += 1
        return Var(f"_ {count}") if variable.name == "_" else variable

    return replaced(root, named)


def is_anonymous(variable: Var) -> bool:
    """Whether `without_anonymous` made the variable."""
    return variable.name.startswith("_ ")


def fingerprint(root: Any) -> tuple[Any, ...]:
    """Return a hashable value that two terms share just if they differ only in variable names."""
    numbers: dict[Var, int] = {}
    parts: list[Any] = []
    stack = [root]
    while stack:
        part = stack.pop()
        if isinstance(part, Var):
            parts.append((Var, numbers.setdefault(part, len(numbers))))
        elif isinstance(part, Compound):
            parts.append((Compound, part.name, len(part.args)))
            stack += part.args
        elif isinstance(part, (list, tuple)):
            parts.append((list, len(part)))
            stack += part
        else:
            parts.append((type(part), part))
    return tuple(parts)
