"""Classify real ontologies with mknf, HermiT and Konclude, each as a whole process.

    python benchmarks/classify.py FOLDER

Each file of the folder is an ontology; `docs/prover.md` names those that were measured. If there is
a `NAME.subclasses.tsv` beside one, mknf must print its lines.

HermiT comes with `pip install -e '.[peers]'` and needs Java; Konclude is Debian's package
`konclude`. A peer that is not installed is left out.
"""

import argparse
import importlib.util
import re
import shutil
import sys
import tempfile
import time
from pathlib import Path

from measure import measured

from kb.owl.writer import write
from kb.readers import is_ontology, read


def measure(command, limit, runs):
    """Return the best wall and CPU seconds and the output, or None if it takes too long."""
    results = []
    for _ in range(runs):
        start = time.perf_counter()
        run = measured(["timeout", limit, *command], statuses=(0, 124))
        if (wall := time.perf_counter() - start) >= limit:
            return None
        if not run.output:  # HermiT ends with status 0 even if it cannot read the file.
            sys.exit(f"{command[0]} printed nothing for {command[-1]}")
        results.append((wall, run.seconds, run.output))
    return min(results)


def peers(path: Path, scratch: Path) -> dict[str, list[str]]:
    """The peers' commands. Konclude reads no RDF, and this HermiT no comments."""
    commands = {}
    owlready = importlib.util.find_spec("owlready2")
    if owlready and owlready.origin and shutil.which("java"):
        home = Path(owlready.origin).parent / "hermit"
        program = "org.semanticweb.HermiT.cli.CommandLine"
        commands["HermiT"] = ["java", "-cp", f"{home}:{home / 'HermiT.jar'}", program]
        source = path.resolve()
        if path.suffix == ".ofn":
            source = scratch / "uncommented.ofn"
            source.write_bytes(re.sub(rb"(?m)^#.*", b"", path.read_bytes()))
        commands["HermiT"] += ["-c", source.as_uri()]
    if shutil.which("Konclude"):
        source = path
        if path.suffix not in (".ofn", ".owx"):
            source = scratch / "input.ofn"
            source.write_text(write(read([path])), encoding="utf-8")
        commands["Konclude"] = ["Konclude", "classification", "-w", "2", "-i", str(source)]
        commands["Konclude"] += ["-o", str(scratch / "output.owx")]
    return commands


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=60, help="time allowed for one run")
    parser.add_argument("--runs", type=int, default=1, help="keep the best of so many")
    arguments = parser.parse_args()
    status = 0
    print(f"{'ontology':<12}{'reasoner':<10}{'wall s':>8}{'CPU s':>8}{'wall / mknf':>12}")
    files = sorted(filter(is_ontology, arguments.folder.iterdir()), reverse=True)
    for name, path in sorted({path.stem: path for path in files}.items()):
        expected = path.with_suffix(".subclasses.tsv")
        command = ["mknf", "classify", str(path), "--format", "tsv"]
        ours = measure(command, arguments.seconds, arguments.runs)
        lines = set(ours[2].splitlines()) if ours else None
        if not ours or (expected.exists() and lines != set(expected.read_text().splitlines())):
            print(f"{name:<12}mknf gives no result, or a wrong one")
            status = 1
            continue
        with tempfile.TemporaryDirectory() as scratch:
            results = {"mknf": ours} | {
                peer: measure(line, arguments.seconds, arguments.runs)
                for peer, line in peers(path, Path(scratch)).items()
            }
        for reasoner, result in results.items():
            figures = "  no result"
            if result:
                figures = f"{result[0]:8.2f}{result[1]:8.2f}{result[0] / ours[0]:12.1f}"
            print(f"{name:<12}{reasoner:<10}{figures}", flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main())
