"""Load LUBM and answer its 14 queries, beside the OWL 2 RL materialiser `reasonable`.

    pip install -e '.[peers]'
    python benchmarks/lubm.py FOLDER [--universities 1 10]

FOLDER has Lehigh University's `univ-bench.owl`, and the files `University0_*.owl` that its
generator UBA writes for one university with seed 0, in the same namespace.

More universities are renamed copies of the first. `reasonable` parses no RDF/XML itself, so it
gets the same files through rdflib, and for a second row their triples, converted beforehand.
"""

import argparse
import importlib.util
import sys
import tempfile
from pathlib import Path

import pyoxigraph
from measure import measured

MKNF = """
import sys
from mknf import KnowledgeBase
kb = KnowledgeBase.load(sys.argv[1])
for goal in sys.argv[2:]:
    print(sum(1 for answer in kb.query(goal) if answer.truth))
"""
SAME_FILES = """
import pathlib, sys, rdflib, reasonable
graph, reasoner = rdflib.Graph(), reasonable.PyReasoner()
for path in pathlib.Path(sys.argv[1]).iterdir():
    graph.parse(path, format="xml")
reasoner.from_graph(graph)
reasoner.reason()
"""
TRIPLES = """
import sys, reasonable
reasoner = reasonable.PyReasoner()
reasoner.load_file(sys.argv[1])
reasoner.reason()
"""


def write_data(source, folder, universities):
    folder.mkdir()
    (folder / "univ-bench.owl").write_bytes((source / "univ-bench.owl").read_bytes())
    for file in source.glob("University0_*.owl"):
        text = file.read_text(encoding="utf-8")
        for copy in range(universities):
            # The data names universities up to 999, as the givers of degrees.
            name = f"University{copy and 1000 + copy}"
            path = folder / file.name.replace("University0", name)
            path.write_text(text.replace("University0", name), encoding="utf-8")


def write_triples(folder, path):
    with open(path, "wb") as output:
        for file in folder.iterdir():
            triples = pyoxigraph.parse(
                path=file, format=pyoxigraph.RdfFormat.RDF_XML, base_iri=file.as_uri()
            )
            pyoxigraph.serialize(triples, output, pyoxigraph.RdfFormat.N_TRIPLES)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--universities", type=int, nargs="+", default=[1, 10])
    parser.add_argument("--runs", type=int, default=1, help="keep the best of so many")
    arguments = parser.parse_args()
    lines = Path(__file__).with_suffix(".tsv").read_text().splitlines()
    queries = [(int(count), goal) for _, count, goal in (line.split("\t") for line in lines)]
    print(f"{'universities':<14}{'system':<24}{'CPU s':>8}{'MB':>8}{'time / mknf':>13}")
    for size in arguments.universities:
        with tempfile.TemporaryDirectory() as scratch:
            folder, triples = Path(scratch, "data"), Path(scratch, "triples.ttl")
            write_data(arguments.folder, folder, size)
            commands = {"mknf": [MKNF, folder, *(goal for _, goal in queries)]}
            if importlib.util.find_spec("reasonable"):
                write_triples(folder, triples)
                commands["reasonable, N-Triples"] = [TRIPLES, triples]
                if size == min(arguments.universities):
                    commands["reasonable, same files"] = [SAME_FILES, folder]
            runs = {
                name: measured([sys.executable, "-c", *command], repeats=arguments.runs)
                for name, command in commands.items()
            }
        expected = [count * (1 if "University0" in goal else size) for count, goal in queries]
        if list(map(int, runs["mknf"].output.split())) != expected:
            sys.exit(f"wrong counts for {size} universities: {runs['mknf'].output.split()}")
        for name, run in runs.items():
            ratio = run.seconds / runs["mknf"].seconds
            row = f"{size:<14}{name:<24}{run.seconds:8.2f}{run.megabytes:8.0f}{ratio:13.1f}"
            print(row, flush=True)


if __name__ == "__main__":
    main()
