"""A knowledge base inside a Python program. Faults during updates are in `test_updates.py`."""

import contextlib
import gc
import os
import subprocess
import sys
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from hypothesis import given, settings

from mknf import Compound, Error, KnowledgeBase, QueryTimeout, ResourceError, Truth
from slg.imports import preload
from tests.mknf.test_updates import fault, state
from tests.slg.test_embedding import TERMS, in_child

pytestmark = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")

EXAMPLES = Path(__file__).parents[2] / "examples"
CASES = """
necessCond_ext(cid(a,n), vid((cid(b,n) ; cid(c,n)))). necessCond_ext(cid(c,n), vid(not(cid(d,n)))).
a(1). a(2). d(1). d(X) :- known(a(X)), dlnot(d(X)).
"""


def numbers(count):
    kb = KnowledgeBase.from_text("twice(X, Y) :- n(X), Y is 2 * X. :- dynamic n/1.")
    kb.add_facts("n", zip(range(count)))
    return kb


def test_the_engine_goes_with_the_last_handle_and_waits_for_no_collection():
    gc.disable()
    try:
        kb = numbers(3000)
        runtime, answers = weakref.ref(kb._core.engine._runtime), kb.query("n(X)")
        ontology = kb.ontology
        del kb
        assert sum(1 for _ in answers) == 3000
        del answers
        assert ontology.consistent()
        del ontology
        assert runtime() is None
    finally:
        gc.enable()


def test_close():
    with numbers(1) as kb:
        assert kb.truth("n(0)")
    with pytest.raises(Error, match="closed"):
        kb.truth("n(0)")


def test_iterators_nest_and_outlive_updates():
    kb = numbers(2500)
    outer, abandoned = kb.query("twice(X, Y)"), kb.query("n(X)")
    next(abandoned)
    seen = []
    for answer in outer:
        seen.append(answer["X"])
        if answer["X"] % 1000 == 0:
            kb.retract(f"n({answer['X'] + 1}). twice(X, Y) :- n(X), Y is 2 * X.")
            assert next(kb.query("n(X)"))["X"] == 0
    assert seen == list(range(2500))
    assert not kb.truth("twice(_, _)")


def test_threads_see_no_assumption_of_another():
    kb = KnowledgeBase.from_text(CASES)

    def ask(number):
        with kb.assuming(f"a({number}). d({number})."):
            inside = {answer["X"] for answer in kb.query("b(X)") if answer.truth}
        return inside == {1, number} and not kb.truth(f"a({number})")

    with ThreadPoolExecutor(6) as pool:
        assert all(pool.map(ask, range(10, 70)))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_child_has_a_copy_of_its_own():
    kb = KnowledgeBase.from_text(CASES)
    assert kb.truth("b(1)", timeout=60)
    assert in_child(lambda: kb.tell("a(3). d(3).") or kb.truth("b(3)", timeout=60))
    assert not kb.truth("b(3)")


def test_a_function_may_ask_but_not_change():
    kb = numbers(3)
    kb.register("asks", 1, lambda x: [()] * bool(kb.truth("n(X)", {"X": x})), inputs=1)
    kb.register("tells", 0, lambda: kb.tell("n(9)."), inputs=0)
    assert [answer["X"] for answer in kb.query("twice(X, Y), asks(Y)")] == [0, 1]
    with pytest.raises(Error, match="cannot be changed by a function"):
        kb.truth("tells")


def endless():
    while True:
        yield (1,)


@pytest.mark.parametrize(
    "action",
    [
        lambda kb: kb.truth("repeat, fail", timeout=0.02),
        lambda kb: kb.tell("n(7). :- repeat, fail.", timeout=0.02),
        lambda kb: kb.add_facts("n", endless(), timeout=0.02),
        lambda kb: kb.assuming("n(7). :- repeat, fail.", timeout=0.02).__enter__(),
        lambda kb: KnowledgeBase.from_text(":- repeat, fail.", timeout=0.02),
    ],
)
def test_a_timeout_changes_nothing(action):
    kb = numbers(3)
    with pytest.raises(QueryTimeout):
        action(kb)
    assert next(kb.query("findall(_X, n(_X), L)"))["L"] == [0, 1, 2]


def test_the_memory_limit_changes_nothing():
    kb = KnowledgeBase.from_text(
        "n(0). up(0, K, K). up(Y, K, K) :- up(X, K, K), X < 40000, Y is X + 1.",
        memory_limit=2**24,
    )
    with pytest.raises(ResourceError):
        kb.add_facts("n", endless())
    with pytest.raises(ResourceError):
        kb.truth("findall(X, between(1, inf, X), _)")
    # Together their tables would not fit.
    assert all(kb.truth("up(40000, K, K)", {"K": key}) for key in range(25))
    assert [answer["X"] for answer in kb.query("n(X)")] == [0]


@pytest.mark.parametrize("kind", ["python", "interrupt", "allocation"])
def test_a_fault_in_the_first_query_leaves_the_answers_right(kind):
    goals = "b(X)", "d(X)"
    expected, point, reached = state(KnowledgeBase.from_text(CASES), goals), 1, 0
    while True:
        kb, finished = KnowledgeBase.from_text(CASES), False
        with fault(kb, kind, point):
            finished = state(kb, goals) == expected
        assert state(kb, goals) == expected, point
        if finished and point > 100:
            break
        point, reached = point + 1 + point // 3, reached + (not finished)
    assert reached > 10


ECHO = KnowledgeBase.from_text(":- dynamic kept/1. echo(X) :- known(kept(X)).")


@settings(max_examples=60, derandomize=True, deadline=None)
@given(TERMS)
def test_values_cross_unchanged(term):
    with ECHO.assuming(""):
        ECHO.add_facts("kept", [(term,)])
        assert [repr(answer["X"]) for answer in ECHO.query("echo(X)")] == [repr(term)]
        assert ECHO.truth("echo(X)", {"X": term}) is Truth.TRUE


def test_data_may_be_of_any_depth():
    depth = 5000
    nested = "f(" * depth + "{}" + ",b)" * depth
    kb = KnowledgeBase.from_text(
        f"q({nested.format('a')}). p(X) :- known(q({nested.format('X')}))."
    )
    assert [answer["X"] for answer in kb.query("p(X)")] == ["a"]
    (answer,) = kb.query("q(X)")
    assert isinstance(answer["X"], Compound)
    assert kb.truth("q(X)", {"X": answer["X"]})


@pytest.mark.parametrize(
    ("body", "most"),
    [(lambda n: ", ".join("q" * n), 10_000), (lambda n: "(" * n + "q" + "; q)" * n, 150)],
)
def test_bodies_have_a_stated_limit(body, most):
    assert KnowledgeBase.from_text(f"q. p :- {body(most)}.").truth("p")
    with pytest.raises(ResourceError, match=r"<text>:2.*10,000 goals, nested at most 150 deep"):
        KnowledgeBase.from_text(f"q.\np :- {body(most + 1)}.")


@pytest.fixture
def folders(tmp_path):
    """Someone's files, and beside them some that they must not reach."""
    theirs, ours = tmp_path / "theirs", tmp_path / "ours"
    theirs.mkdir()
    ours.mkdir()
    (ours / "rules.P").write_text("secret(1).\n")
    (ours / "table.csv").write_text("a\n1\n")
    (ours / "part.ofn").write_text("Ontology(<http://example.org/part>)\n")
    return theirs, ours


@pytest.mark.parametrize(
    "directive",
    [
        "consult('../ours/rules.P')",
        "['../ours/rules']",
        "include('../ours/rules.P')",
        "use_module('../ours/rules.P')",
        "G = consult('OURS/rules.P'), G",
        "from_csv(t(a), '../ours/table.csv')",
        "from_sql(t(a), 'sqlite:///absent.db', t)",
        "from_sql(t(a), env('MKNF_ABSENT'), t)",
        "load_ex('../ours')",
        "true, load_ex('OURS')",
        "open('OURS/rules.P', read, _)",
        "open('OURS/new', write, _)",
        "delete_file('OURS/rules.P')",
    ],
)
def test_safe_mode_refuses(folders, directive):
    theirs, ours = folders
    text = f":- {directive.replace('OURS', str(ours))}."
    (theirs / "main.P").write_text(text)
    with pytest.raises(Error, match=r"safe mode|no permission"):
        KnowledgeBase.load(theirs, safe=True)
    with pytest.raises(Error, match=r"safe mode|no permission"):
        KnowledgeBase.from_text("", safe=True).tell(text)
    assert sorted(os.listdir(ours)) == ["part.ofn", "rules.P", "table.csv"]


def test_safe_mode_follows_no_catalog_and_no_link(folders):
    theirs, ours = folders
    iri = "http://example.org/part"
    (theirs / "main.ofn").write_text(f"Ontology(Import(<{iri}>))\n")
    entry = f'<uri name="{iri}" uri="../ours/part.ofn"/>'
    (theirs / "catalog-v001.xml").write_text(f"<catalog>{entry}</catalog>")
    KnowledgeBase.load(theirs)
    with pytest.raises(Error, match="cannot find the import"):
        KnowledgeBase.load(theirs, safe=True)
    KnowledgeBase.load(theirs, safe=True, imports={iri: ours / "part.ofn"})
    (theirs / "link.P").symlink_to(ours / "rules.P")
    with pytest.raises(Error, match="may not lead out of its folder"):
        KnowledgeBase.load(theirs, safe=True)


def test_safe_mode_reasons_with_all_that_it_is_given(folders):
    theirs, ours = folders
    (theirs / "a.P").write_text(":- ensure_loaded(b).\n" + CASES)
    (theirs / "b.P").write_text("p(N) :- table(X), sum_list([X, 1], N).")
    kb = KnowledgeBase.load(theirs, ours / "table.csv", EXAMPLES / "customs", safe=True)
    assert kb.truth("b(1), p(2), inspect(s2), isa(cid(nordic,_), cid(safe,_))") is Truth.TRUE
    assert "a ⊑ b ⊔ c" in str(kb.why("b(1)"))
    assert kb.check().consistent
    assert not kb.truth("getenv('PATH', _)")


def test_rules_that_come_and_go_leave_nothing_behind():
    kb, sizes = KnowledgeBase.from_text("p(X) :- known(q(X)). q(1)."), []
    count = "aggregate_all(count, current_predicate(_, mknf_code:_), N)"
    for number in range(60):
        with kb.assuming(f"r(X) :- known(p(X)), dlnot(q({number})), X > {number}."):
            kb.truth("r(_)")
        sizes.append(kb._core.engine.once(count)["N"])
    assert sizes[-1] == sizes[5] > 0


@pytest.mark.parametrize("ending", [None, KeyboardInterrupt])
def test_a_call_has_no_long_pass_of_the_collector_and_leaves_its_settings(ending):
    kept, passes, settings = [], [], gc.get_threshold()

    def hoard():
        gc.callbacks.append(note := lambda _, info: passes.append(info["generation"]))
        kept.extend([number] for number in range(500_000))
        gc.callbacks.remove(note)
        if ending:
            raise ending
        return True

    kb = KnowledgeBase.from_text("")
    kb.register("hoard", 0, hoard, inputs=0)
    with pytest.raises(ending) if ending else contextlib.nullcontext():
        assert kb.truth("hoard")
    assert set(passes) == {0}
    assert (gc.get_threshold(), gc.isenabled(), gc.get_freeze_count()) == (settings, True, 0)


def test_no_handler_of_errors_takes_a_timeout_for_one():
    swallowed = []

    def stubborn():
        while not swallowed:
            try:
                time.sleep(0.001)
            except Exception as error:
                swallowed.append(error)
        return True

    kb = KnowledgeBase.from_text("")
    kb.register("stubborn", 0, stubborn, inputs=0)
    with pytest.raises(QueryTimeout):
        kb.truth("stubborn", timeout=0.2)
    assert not swallowed


def test_a_timeout_stops_the_wait_for_an_import_and_not_the_import(tmp_path, monkeypatch):
    (tmp_path / "slow_library.py").write_text("import sys\nopened = sys.gate.wait(60)\n")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "gate", threading.Event(), raising=False)
    kb = KnowledgeBase.from_text("")
    with pytest.raises(QueryTimeout):
        kb._core.call(lambda: preload("slow_library"), 0.05)
    sys.gate.set()
    preload("slow_library")
    assert sys.modules.pop("slow_library").opened


@pytest.mark.parametrize(
    "library, file",
    [
        ("pyparsing", "description_rules/family.dl"),
        ("pyparsing", "description_rules/uncles.nohr"),
        ("pyparsing", "cats.omn"),
        ("sqlalchemy", "customs_tables/from_sql.P"),
    ],
)
def test_large_libraries_are_imported_outside_the_call(tmp_path, library, file):
    (tmp_path / "cats.omn").write_text("Prefix: : <urn:x#>\nOntology:\nClass: Cat\n")
    path = (tmp_path if file == "cats.omn" else EXAMPLES) / file
    script = """
import sys, threading, mknf
def note(event, arguments):
    if event == "import" and arguments[0].partition(".")[0] == sys.argv[1]:
        in_call.append(threading.current_thread() is threading.main_thread())
in_call = []
sys.addaudithook(note)
mknf.KnowledgeBase.load(sys.argv[2])
print(in_call[0])
"""
    command = [sys.executable, "-c", script, library, path]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "False\n"


@pytest.mark.parametrize("early", ["logging", "sys"])
def test_a_fork_waits_for_an_import_that_a_timeout_left(tmp_path, early):
    (tmp_path / "slow.py").write_text(
        f"import {early}, time\n"
        "time.sleep(0.5)\n"
        "import concurrent.futures.thread, logging\n"
        "name = logging.getLogger('slow').name\n"
    )
    script = """
import os, signal, mknf
from slg.imports import preload
kb = mknf.KnowledgeBase.from_text("")
try:
    kb._core.call(lambda: preload("slow"), 0.1)
except mknf.QueryTimeout:
    if child := os.fork():
        os.waitpid(child, 0)
    signal.alarm(20)
    print(__import__("slow").name)
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path), *sys.path])}
    command = [sys.executable, "-Wignore:This process:DeprecationWarning", "-c", script]
    run = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=30)
    assert (run.stdout, run.stderr) == ("slow\nslow\n", "")
