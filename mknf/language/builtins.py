"""What the compiler must know about Prolog's own predicates."""

from collections.abc import Callable
from typing import Any

from slg.terms import variables
from slg.values import Compound, Var

NOT = ("dlnot", "not", "tnot")
COMPARISONS = frozenset(("<", ">", "=<", ">=", "=:=", "=\\="))
_TERM_COMPARISONS = frozenset(("\\=", "\\==", "==", "@<", "@>", "@=<", "@>=", "dif"))

CONTROL = {(",", 2), (";", 2), ("->", 2), ("*->", 2)}
RESERVED = {
    *CONTROL,
    *((name, 1) for name in (*NOT, "known", "\\+", "call")),
    *((name, 2) for name in (*COMPARISONS, *_TERM_COMPARISONS, "=", "is", ":-")),
    *((name, 0) for name in ("!", "true", "fail")),
}

# These look for `^` in their goal.
GROUPING = ("bagof", "setof", "aggregate")
_TYPE_TESTS = frozenset(("atom", "atomic", "number", "integer", "float", "compound", "is_list"))

# For each argument that is a goal, its position and how many arguments a call adds to it.
META: dict[tuple[str, int], dict[int, int]] = {
    **{indicator: {0: 0, 1: 0} for indicator in CONTROL},
    **{(name, 2): {0: 0, 1: 0} for name in ("forall", "foreach", "call_cleanup")},
    **{(name, 1): {0: 0} for name in ("\\+", "once", "ignore", "time", "distinct", "assertion")},
    **{(name, 2): {1: 0} for name in ("^", "limit", "offset", "distinct", "order_by")},
    **{(name, 2): {1: 0} for name in ("with_output_to", "call_with_time_limit")},
    **{(name, 3): {1: 0} for name in ("findall", "tfindall", "aggregate_all", *GROUPING)},
    **{(name, 4): {2: 0} for name in ("aggregate_all", "aggregate", "findnsols")},
    **{(name, 3): {0: 0, 2: 0} for name in ("catch", "catch_with_backtrace")},
    **{("call", n): {0: n - 1} for n in range(1, 9)},
    **{("maplist", n): {0: n - 1} for n in range(2, 8)},
    **{("foldl", n): {0: n - 1} for n in range(4, 7)},
    **{(name, 3): {0: 1} for name in ("include", "exclude")},
    **{(name, 3): {0: 2} for name in ("convlist", "max_member", "min_member", "phrase")},
    **{(name, 3): {0: 2} for name in ("map_list_to_pairs", "map_assoc", "mapargs")},
    ("fail_if", 1): {0: 0},
    ("call_nth", 2): {0: 0},
    ("findall", 4): {1: 0},
    ("setup_call_cleanup", 3): {0: 0, 1: 0, 2: 0},
    ("partition", 4): {0: 1},
    ("partition", 5): {0: 2},
    ("phrase", 2): {0: 2},
    ("predsort", 3): {0: 3},
    ("scanl", 4): {0: 3},
}

UPDATES = frozenset(("assert", "assertz", "asserta", "retract", "retractall"))
EFFECTS = UPDATES | frozenset(
    """write writeln writeq print write_term write_canonical nl tab put_char format portray_clause
    print_message listing flush_output read read_term get_char open close see seen tell told halt
    nb_setval b_setval nb_getval b_getval flag setarg nb_setarg random random_between random_member
    get_time statistics check_lce load_extensional_facts load_intensional_rules load_component
    load_ex maybe random_select random_permutation set_random recorda recordz recorded erase debug
    delete_file getenv setenv gensym sleep put get get0 peek_char get_code put_code get_byte
    put_byte writef abolish_all_tables""".split()  # noqa: SIM905
)


def has_effect(goal: Any) -> bool:
    """Whether a call of one of Prolog's predicates may change something."""
    match goal:
        case Compound("format", (Compound(), _, _)):
            return False
        case Compound("le", (_,)):
            return True
    return (goal.name if isinstance(goal, Compound) else goal) in EFFECTS


def map_goals(
    goal: Any,
    change: Callable[[Any], Any],
    closure: Callable[[Any, int], Any],
    is_own: Callable[[Any], bool] = lambda _: False,
) -> Any:
    """Apply `change` to each simple goal in a goal, and `closure` to each closure in it.

    Args:
        closure: Also gets how many arguments a call adds, and may return a replacement.
        is_own: Whether a goal with the name of one of Prolog's means a predicate of the user's.
    """
    spine = []
    while isinstance(goal, Compound) and (goal.name, len(goal.args)) in CONTROL:
        spine.append((goal.name, map_goals(goal.args[0], change, closure, is_own)))
        goal = goal.args[1]
    places = META.get((goal.name, len(goal.args))) if isinstance(goal, Compound) else None
    if places is None or is_own(goal):
        goal = change(goal)
    else:
        arguments = list(goal.args)
        for position, added in places.items():
            match inner := arguments[position]:
                case Var() if goal.name in GROUPING:
                    change(inner)
                case _ if goal.name == "phrase":
                    is_named = isinstance(inner, str) or (
                        isinstance(inner, Compound) and inner.name.isidentifier()
                    )
                    closure(inner if is_named else Var("_"), added)
                case Compound(">>", (list(given), body)) if added and len(given) == added:
                    body = map_goals(body, change, closure, is_own)
                    arguments[position] = Compound(">>", (given, body))
                case _ if added:
                    arguments[position] = closure(inner, added) or inner
                case _:
                    arguments[position] = map_goals(inner, change, closure, is_own)
        goal = Compound(goal.name, arguments)
    for name, left in reversed(spine):
        goal = Compound(name, (left, goal))
    return goal


def is_silent_test(goal: Any) -> bool:
    """Whether it binds nothing, and with an unbound variable would give another outcome."""
    match goal:
        case Compound("\\+", (_,)) | Compound("forall", (_, _)):
            return True
        case Compound(name, (_,)):
            return name in _TYPE_TESTS
    return False


def _is_binary(goal: Any, names: frozenset[str] | tuple[str, ...]) -> bool:
    return isinstance(goal, Compound) and goal.name in names and len(goal.args) == 2


def is_arithmetic_test(goal: Any) -> bool:
    """Whether it compares the values of two expressions."""
    return _is_binary(goal, COMPARISONS)


def is_comparison_of_terms(goal: Any) -> bool:
    """Whether it compares two simple terms, which can raise no error."""
    if not _is_binary(goal, _TERM_COMPARISONS):
        return False
    return all(isinstance(x, Var) or not variables([x]) for x in goal.args)


def data_flow(goal: Any) -> tuple[tuple[Var, ...], tuple[Var, ...]] | None:
    """Return the variables that arithmetic needs and those it grounds; None for other goals."""
    if is_arithmetic_test(goal):
        return variables(goal.args), ()
    if _is_binary(goal, ("is",)):
        return variables(goal.args[1:]), variables(goal.args[:1])
    return None


def may_bind(goal: Any) -> tuple[Var, ...]:
    """Return the variables that a goal may bind."""
    if is_arithmetic_test(goal) or is_comparison_of_terms(goal):
        return ()
    if isinstance(goal, Compound) and goal.name in ("\\+", "forall"):
        return ()
    if isinstance(goal, Compound) and goal.name in ("findall", "aggregate_all"):
        return variables(goal.args[2:])
    return variables([goal])
