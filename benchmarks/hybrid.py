"""The hybrid workloads beside clingo: `hybrid.py GENERATOR [--scale F]`.

GENERATOR is the script that writes the workloads. Times are CPU seconds for the whole process.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from mknf import KnowledgeBase

TOP = "cid('CDF Classes',cdf)"


def measured(*command):
    """Run a Python module, and return its output, seconds and megabytes."""
    arguments = [sys.executable, "-m", *map(str, command)]
    process = subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    output = process.stdout.read().decode()
    usage = os.wait4(process.pid, 0)[2]
    return output, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def median_ms(action, count=200):
    times = []
    for number in range(count):
        start = time.perf_counter()
        action(number)
        times.append(time.perf_counter() - start)
    return 1000 * statistics.median(times)


def unkind(size):
    """Yield the name, text, goal and number of answers of workloads that suit slices badly."""

    def c(name):
        return f"cid({name},mknf)"

    def axiom(sub, sup):
        return f"necessCond_ext({sub},vid({sup})).\n"

    link = "rid(link,mknf)"
    # The hub is b or c; a spoke is good if it is linked to a b, or to a c.
    text = axiom("oid(hub,mknf)", f"({c('b')};{c('c')})")
    text += "".join(axiom(TOP, f"(not(exists({link},{c(x)}));{c('good')})") for x in "bc")
    yield "hub", text + "".join(f"link(s{i},hub).\n" for i in range(size)), "good(X)", size

    text = axiom(TOP, f"(not(atLeast(2,{link},{TOP}));{c('busy')})")
    text += axiom(c("busy"), f"atMost(3,{link},{TOP})")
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


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("generator")
    parser.add_argument("--scale", type=float, default=1.0)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        options = ["--only", "hybrid", "--scale", str(arguments.scale)]
        subprocess.run([sys.executable, arguments.generator, scratch, *options], check=True)
        folder = Path(scratch) / "hybrid"
        _, peer, memory = measured("clingo", folder / "customs_horn.lp")
        print(f"clingo {peer:.2f} s, {memory:.0f} MB", flush=True)
        for name in "customs_horn", "customs_cases", "ontology_game":
            query = "query", folder / name, "-g", "urgent(X)", "--format", "tsv"
            output, seconds, memory = measured("mknf", *query)
            expected = (folder / name / "expected.tsv").read_text()
            assert sorted(output.splitlines()) == sorted(expected.splitlines()), name
            print(f"{name} {seconds:.2f} s ({seconds / peer:.2f} of clingo), {memory:.0f} MB")
        kb = KnowledgeBase.load(folder / "customs_horn")

    def change(number):
        kb.retract(f"cargo(s{number},food).")
        kb.truth(f"urgent(s{number})")

    print(f"new ground query {median_ms(lambda i: kb.truth(f'urgent(s{i})')):.2f} ms")
    print(f"retract and ask {median_ms(change):.2f} ms", flush=True)
    for name, text, goal, count in unkind(int(10_000 * arguments.scale)):
        start = time.process_time()
        kb = KnowledgeBase.from_text(text)
        assert sum(bool(answer.truth) for answer in kb.query(goal)) == count, name
        seconds, proofs = time.process_time() - start, kb.stats()["tableau_calls"]
        print(f"{name} {seconds:.2f} s, {proofs} proofs", flush=True)


if __name__ == "__main__":
    main()
