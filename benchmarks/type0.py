"""The time of a Type-0 query with a bound source, on a large ontology and on a tenth of it.

    python benchmarks/type0.py [--classes 100000] [--queries 2000]

Each query goes through `KnowledgeBase.query`, asks about a source that has not been asked about
before, and takes all its answers.
"""

import argparse
import random
import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from mknf import KnowledgeBase
from slg import Compound

ROLES = 40
GOALS = {
    "isa(S, X)": "oid",
    "hasAttr(S, R, X)": "oid",
    "hasAttr(S, rid(r1,b), X)": "oid",
    "allAttr(S, rid(r7,b), X)": "cid",
}


def facts(classes: int, rng: random.Random) -> Iterator[str]:
    """A random hierarchy with restrictions, and ten assertions about individuals a class."""

    def some(kind: str, letter: str, count: int) -> str:
        return f"{kind}({letter}{rng.randrange(count)},b)"

    individuals = 4 * classes
    for role in range(1, ROLES):
        yield f"isa_ext(rid(r{role},b),rid(r{role // 4},b))."
    for number in range(1, classes):
        name = f"cid(c{number},b)"
        for _ in range(2 if number % 20 == 0 else 1):
            yield f"isa_ext({name},{some('cid', 'c', number)})."
        if number % 2 == 0:
            predicate = "hasAttr" if number % 4 else "allAttr"
            yield f"{predicate}_ext({name},{some('rid', 'r', ROLES)},{some('cid', 'c', classes)})."
    for number in range(individuals):
        yield f"isa_ext(oid(i{number},b),{some('cid', 'c', classes)})."
    for _ in range(6 * classes):
        ends = some("oid", "i", individuals), some("oid", "i", individuals)
        yield f"hasAttr_ext({ends[0]},{some('rid', 'r', ROLES)},{ends[1]})."


def medians(classes: int, queries: int) -> dict[str, float]:
    """Return the median time of each goal, in milliseconds."""
    rng = random.Random(1)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "cdf_extensional.P").write_text("\n".join(facts(classes, rng)))
        start = time.process_time()
        kb = KnowledgeBase.load(folder)
    kb.truth("isa(cid(c1,b), cid(c0,b))")
    print(f"{classes} classes: ready in {time.process_time() - start:.1f} s")
    numbers = iter(rng.sample(range(classes), queries * len(GOALS)))
    results = {}
    for goal, kind in GOALS.items():
        times = []
        for _ in range(queries):
            source = Compound(kind, (f"{'i' if kind == 'oid' else 'c'}{next(numbers)}", "b"))
            start = time.process_time()
            list(kb.query(goal, {"S": source}))
            times.append(time.process_time() - start)
        results[goal] = 1000 * statistics.median(times)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--classes", type=int, default=100_000)
    parser.add_argument("--queries", type=int, default=2000)
    arguments = parser.parse_args()
    queries = min(arguments.queries, arguments.classes // 10 // len(GOALS))
    small, large = (medians(n, queries) for n in (arguments.classes // 10, arguments.classes))
    print(f"{'goal':28}{'a tenth':>10}{'full':>10}{'ratio':>8}")
    for goal, full in large.items():
        print(f"{goal:28}{small[goal]:7.3f} ms{full:7.3f} ms{full / small[goal]:8.2f}")


if __name__ == "__main__":
    main()
