"""After random updates, some cut short by a fault, every answer is that of a fresh load."""

import contextlib
import itertools
import random
import sys

import pytest

from kb.cdf.writer import axiom_facts
from kb.model.terms import entity_term, term_text
from kb.tableau import unsupported
from mknf import Error, KnowledgeBase, ResourceError, Truth, UnsupportedError
from tests.mknf import generated as g
from tests.mknf.test_reference import tuning

# An interrupt that lands in a finaliser is reported and dropped, as in any Python program.
pytestmark = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")

BASE = ":- dynamic p/1, q/2, z/0, mark/1.\nperson(i). person(j). person(k).\n" + "".join(
    "isa_ext({0}, {0}).\n".format(term_text(entity_term(entity)))
    for entity in (*g.CLASSES.values(), *g.ROLES.values())
)
GOALS = [g.text((name, *"XY"[:arity])) for name, arity in g.ARITIES.items() if name != "v"]
GOALS += "a(i)", "b(j)", "r(i,Y)", "neg(c(X))", "aggregate_all(set(X), p(X), L)"


def statements(rng):
    make = g.Generator(rng, without=["data", "blank"])
    found = [make.rule_text(make.rule()) for _ in range(10)]
    axioms = []
    for axiom in (make.axiom() for _ in range(8)):
        with contextlib.suppress(UnsupportedError):
            if not unsupported([*axioms, axiom]):
                found += [f"{term_text(fact)}." for fact in axiom_facts(axiom)]
                axioms.append(axiom)
    # Two rules may be one statement, but for the names of their variables.
    return list({x.translate(str.maketrans("YZ", "XX")): x for x in found}.values())


def state(kb, goals):
    def answers(goal):
        try:
            return sorted(map(repr, kb.query(goal)))
        except Error as error:
            if "plain Prolog cannot" not in str(error):
                raise
            return "undecided"

    return {goal: answers(goal) for goal in goals}


@contextlib.contextmanager
def fault(kb, kind, point):
    """Interrupt Python or the engine, or fail an allocation, at the nth chance."""
    runtime, chances = kb._core.engine._runtime, itertools.count(1)

    def interrupt(frame, event, _):
        ours = "tests" not in frame.f_code.co_filename and frame.f_back.f_code is not own
        if event in ("call", "c_return") and ours and next(chances) == point:
            raise KeyboardInterrupt

    own = sys._getframe(2).f_code
    try:
        if kind == "python":
            sys.setprofile(interrupt)
        elif kind:
            runtime.inject(kind, point)
        yield
    except (KeyboardInterrupt, ResourceError):
        assert kind
    finally:
        sys.setprofile(None)
        runtime.inject("interrupt", 0)
        runtime.inject("allocation", 0)


def run(seed, kinds, steps=14):
    rng = random.Random(seed)
    pool = statements(rng)
    options = {"unique_names": rng.random() < 0.6, "_tuning": tuning(rng)}
    told = rng.sample(pool, len(pool) // 2)
    kb = KnowledgeBase.from_text(BASE + "\n".join(told), **options)
    for step in range(steps):
        chosen, goals = rng.sample(pool, rng.randint(1, 2)), rng.sample(GOALS, 5)
        text, mark = "\n".join([*chosen, f"mark([{step}])."]), f"mark([{step}])"
        action, kind = rng.choice(["tell", "retract", "assume", "rows"]), rng.choice(kinds)
        rows = [(x,) for x in rng.sample(g.PEOPLE, 2)]
        if action == "retract":
            kb.tell(f"{mark}.")
        with fault(kb, kind, int(2 ** rng.uniform(0, 14 if kind == "python" else 10))):
            if action == "assume":
                with kb.assuming(text):
                    kb.add_facts("a", rows)
                    kb.retract(rng.choice(pool))
                    state(kb, goals)
            elif action == "rows":
                kb.add_facts("mark", [([step],), ([-1],)])
            else:
                getattr(kb, action)(text)
            state(kb, goals)
        marked = kb.truth(mark) is Truth.TRUE
        assert kind or marked == (action in ("tell", "rows"))
        if action == "tell" and marked:
            told = list(dict.fromkeys([*told, *chosen]))
        elif action == "retract" and not marked:
            told = [statement for statement in told if statement not in chosen]
        assert action != "assume" or not marked
        fresh = KnowledgeBase.from_text(BASE + "\n".join(told), **options)
        found, expected = state(kb, goals), state(fresh, goals)
        for goal in goals:
            assert found[goal] == expected[goal], (goal, action, kind, told, options)


@pytest.mark.parametrize("seed", range(4))
def test_updates_leave_what_a_fresh_load_gives(seed):
    run(seed, [None])


@pytest.mark.parametrize("seed", range(4, 12))
def test_a_fault_at_any_point_leaves_what_a_fresh_load_gives(seed):
    run(seed, ["python", "python", "interrupt", "allocation"])
