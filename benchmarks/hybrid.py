"""The hybrid workloads beside clingo, and some that are unkind to the design.

    python benchmarks/hybrid.py [--scale F] [--seed N] [--pizza FILE] [--only PART]

Times are processor seconds.
"""

import argparse
import gc
import random
import sys
import tempfile
import time
from pathlib import Path

from measure import measured, median_ms
from workloads import generate

from mknf import KnowledgeBase

TOP = "cid('CDF Classes',cdf)"
LINK = "rid(link,mknf)"


def c(name):
    return f"cid({name},mknf)"


def axiom(sub, sup):
    return f"necessCond_ext({sub},vid({sup})).\n"


def unkind(size):
    """Yield the name, text, goal and number of answers of workloads that suit slices badly."""
    # The hub is b or c; a spoke is good if it is linked to a b, or to a c.
    text = axiom("oid(hub,mknf)", f"({c('b')};{c('c')})")
    text += "".join(axiom(TOP, f"(not(exists({LINK},{c(x)}));{c('good')})") for x in "bc")
    yield "hub", text + "".join(f"link(s{i},hub).\n" for i in range(size)), "good(X)", size

    text = axiom(TOP, f"(not(atLeast(2,{LINK},{TOP}));{c('busy')})")
    text += axiom(c("busy"), f"atMost(3,{LINK},{TOP})")
    text += "link(X,Y) :- order(X,Y), dlnot(cancelled(Y)).\ncancelled(none).\n"
    text += "".join(f"order(t{i // 2},p{i}).\n" for i in range(size))
    yield "counting", text, "busy(X)", size // 2

    bits = range(size.bit_length())
    text = "".join(axiom(c(f"k{i}"), f"({c('good')};{c('bad')})") for i in bits)
    text += axiom(c("checked"), f"not({c('bad')})")
    for number in range(1, size + 1):
        text += f"checked(x{number}).\n"
        text += "".join(f"k{i}(x{number}).\n" for i in bits if number >> i & 1)
    yield "shapes", text, "good(X)", size

    # Each link is b or d, and passes that on. Every third is not d.
    text = axiom(c("a"), f"all({LINK},({c('b')};{c('d')}))") + axiom(c("e"), f"not({c('d')})")
    text += axiom(c("b"), c("a")) + axiom(c("d"), c("a")) + "a(0).\n"
    text += "".join(f"link({i},{i + 1}).\n" for i in range(size))
    thirds = range(1, size, 3)
    yield (
        "one case along a chain",
        text + "".join(f"e({i}).\n" for i in thirds),
        "b(X)",
        len(thirds),
    )


def pizzas(count, rng):
    """Return pizzas, which the nominals of their ontology connect, and how many have cheese."""
    named = "Margherita", "American", "Soho", "Fiorentina", "Napoletana", "Veneziana"
    toppings = "Mozzarella", "Tomato", "Ham", "Anchovies", "Olive", "Chicken"
    text, with_cheese = "", 0
    for i in range(0, count, 2):
        own = rng.sample(toppings, 2)
        text += f"'{rng.choice(named)}'(p{i}). 'Pizza'(p{i + 1}).\n"
        text += "".join(f"hasTopping(p{i + 1},t{i}{x}). '{x}Topping'(t{i}{x}).\n" for x in own)
        with_cheese += 1 + ("Mozzarella" in own)
    return text, with_cheese


def large(size, rng):
    """Yield the name, text and two ground goals of ontologies with so many classes or edges."""

    def some():
        return c(f"c{rng.randrange(size)}")

    def role():
        return f"rid(r{rng.randrange(20)},mknf)"

    def hierarchy(parent):
        return "".join(f"isa_ext({c(f'c{i}')},{c(f'c{parent(i)}')}).\n" for i in range(1, size))

    members = "".join(f"isa_ext(oid(i{i},mknf),{some()}).\n" for i in range(size))
    tree, goals = hierarchy(rng.randrange) + members, ("c0(i1)", "c5(i2)")
    yield "a random hierarchy", tree, goals
    yield "a hierarchy that is one chain", hierarchy(lambda i: i - 1) + members, goals
    text = "".join(f"hasAttr_ext({some()},{role()},{some()}).\n" for _ in range(size // 4))
    text += "".join(f"allAttr_ext({some()},{role()},{some()}).\n" for _ in range(size // 4))
    ends = ((f"oid(i{rng.randrange(size)},mknf)" for _ in "xy") for _ in range(size))
    text += "".join(f"hasAttr_ext({x},{role()},{y}).\n" for x, y in ends)
    yield "with restrictions and edges", tree + text, goals

    edges = "a(0).\n" + "".join(f"link({i},{i + 1}).\n" for i in range(size))
    goals = f"a({size})", f"a({size // 2})"
    yield "a chain of edges", axiom(c("a"), f"all({LINK},{c('a')})") + edges, goals
    text = axiom(c("a"), f"({c('b')};{c('d')})")
    text += "".join(axiom(c(x), f"all({LINK},{c('a')})") for x in "bd")
    yield "a chain of edges, by cases", text + edges, goals
    yield "one case at its end", text + edges, (f"b({size})", f"b({size // 2})")


def timed(action, *arguments):
    start = time.process_time()
    return action(*arguments), time.process_time() - start


def run_customs(arguments):
    with tempfile.TemporaryDirectory() as scratch:
        generate(scratch, arguments.scale, arguments.seed, "hybrid")
        folder, python = Path(scratch) / "hybrid", [sys.executable, "-m"]
        program = folder / "customs_horn.lp"
        peer = measured([*python, "clingo", "--warn=none", program], statuses=(0, 10, 30))
        print(f"clingo {peer.seconds:.2f} s, {peer.megabytes:.0f} MB", flush=True)
        for name in "customs_horn", "customs_cases", "ontology_game":
            query = "mknf", "query", folder / name, "-g", "urgent(X)", "--format", "tsv"
            run = measured([*python, *query])
            expected = (folder / name / "expected.tsv").read_text()
            assert sorted(run.output.splitlines()) == sorted(expected.splitlines()), name
            ratio = run.seconds / peer.seconds
            print(f"{name} {run.seconds:.2f} s ({ratio:.2f} of clingo), {run.megabytes:.0f} MB")
        kb = KnowledgeBase.load(folder / "customs_horn")

    def change(number):
        kb.retract(f"cargo(s{number},food).")
        kb.truth(f"urgent(s{number})")

    print(f"new ground query {median_ms(lambda i: kb.truth(f'urgent(s{i})')):.2f} ms")
    print(f"retract and ask {median_ms(change):.2f} ms", flush=True)


def run_unkind(arguments):
    size = int(10_000 * arguments.scale)
    workloads = [((), *each) for each in unkind(size)]
    if ontology := arguments.pizza:
        text, count = pizzas(size // 10, random.Random(arguments.seed))
        workloads.append(([ontology], "pizzas", text, "'CheeseyPizza'(X)", count))
    for paths, name, text, goal, count in workloads:
        start = time.process_time()
        kb = KnowledgeBase(paths, text)
        assert sum(bool(answer.truth) for answer in kb.query(goal)) == count, name
        seconds, proofs = time.process_time() - start, kb.stats()["tableau_calls"]
        print(f"{name} {seconds:.2f} s, {proofs} proofs", flush=True)


def run_large(arguments):
    for name, text, goals in large(int(100_000 * arguments.scale), random.Random(arguments.seed)):
        kb = None
        gc.collect()
        kb, loading = timed(KnowledgeBase.from_text, text)
        first, second = (timed(kb.truth, goal)[1] for goal in goals)
        changing = timed(kb.tell, axiom(c("new"), c("a")))[1] + timed(kb.truth, goals[0])[1]
        print(f"{name}: load {loading:.2f} s, first {first:.2f} s, next {second:.3f} s,", end=" ")
        print(f"tell an axiom and ask {changing:.2f} s", flush=True)


def main():
    parts = {"customs": run_customs, "unkind": run_unkind, "large": run_large}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0)
    parser.add_argument("--seed", default="1")
    parser.add_argument("--pizza", help="the file of the Manchester pizza ontology")
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    for name, run in parts.items():
        if arguments.only in (None, name):
            run(arguments)


if __name__ == "__main__":
    main()
