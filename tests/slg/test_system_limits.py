"""Running under `ulimit -v`, `ulimit -d` and a container's limit."""

import os
import subprocess
import sys

import pytest

from slg import Engine, limits

pytestmark = pytest.mark.skipif(
    sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""),
    reason="needs Linux, and no sanitizer's reservations",
)

START = """
from slg import Engine, ResourceError, limits

def new(**options):
    engine = Engine(**options)
    engine.consult_text('''
        :- table nat/1.
        nat(0).
        nat(N) :- nat(M), N is M + 1.
        down(N) :- M is N + 1, down(M), M > 0.
    ''')
    return engine

def error_of(engine, goal):
    try:
        engine.truth(goal)
    except ResourceError as error:
        assert engine.truth("numlist(1, 100000, _L), msort(_L, _)")
        return error
"""
FILL = "findall(_L, (repeat, length(_L, 100000)), _)"


def printed(code, limit=""):
    command = ["sh", "-c", f'{limit and f"ulimit {limit};"} exec "$0" -c "$1"', sys.executable]
    done = subprocess.run([*command, START + code], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


@pytest.mark.parametrize("limit", ["-v 1000000", "-d 1000000", "-v 9000000"])
def test_many_engines_and_queries_share_a_cap(limit):
    code = """
engines = [new() for _ in range(40)]
queries = [engine.query("between(1, 9, X)") for engine in engines for _ in range(3)]
print(sum(next(query)["X"] for query in queries))
print(engines[0].once("length(_L, 20000000), length(_L, N)")["N"])
"""
    assert printed(code, limit) == ["120", "20000000"]


@pytest.mark.parametrize("option", ["-v", "-d"])
def test_the_error_names_the_limit(option):
    code = f"""
print(error_of(new(), "length(_, 100000000)"))
print(error_of(new(memory_limit=2**24), "nat(_)"))
large = new(memory_limit=2**33)
for goal in "length(_, 100000000)", "down(0)", "{FILL}":
    print(error_of(large, goal))
"""
    assert printed(code, f"{option} 250000") == [
        "out of memory: the limit is 192,000,000 bytes, "
        f"three quarters of what ulimit {option} allows",
        "out of memory: the limit is 16,777,216 bytes",
        *[f"out of memory: ulimit {option} allows this process 256,000,000 bytes"] * 3,
    ]


def test_engines_together_stay_below_the_limit_of_a_container():
    code = f"""
limits.container_limit = lambda: 200_000_000
first, second = new(), new(memory_limit=2**30)
held = first.query("length(_L, 7000000), (true ; true), is_list(_L)")
next(held)
print(error_of(second, "down(0)"), error_of(second, "{FILL}"), sep="\\n")
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    *errors, peak = printed(code)
    assert errors == ["out of memory: the container allows this process 200,000,000 bytes"] * 2
    assert 1024 * int(peak) < 200_000_000


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/", {"memory.max": "1000"}, 1000),
        ("0::/a/b", {"a/memory.max": "700", "a/b/memory.max": "max"}, 700),
        ("5:cpu:/x\n4:memory:/docker/f00", {"memory/memory.limit_in_bytes": "900"}, 900),
        ("4:memory:/", {"memory/memory.limit_in_bytes": "9223372036854771712"}, None),
    ],
)
def test_the_limit_of_a_container_is_found(tmp_path, groups, files, expected):
    contents = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (contents | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert limits.container_limit(str(tmp_path)) == expected


def test_more_queries_than_the_window_of_addresses_holds():
    engine = Engine(memory_limit=2**40)
    queries = [engine.query("numlist(1, 9999, _L), member(X, _L)") for _ in range(30)]
    assert [next(query)["X"] for query in queries * 2] == [1] * 30 + [2] * 30
