"""Each module imports only from its own folder and from lower levels, and none in a loop.

Imports inside functions and under `TYPE_CHECKING` count too.
"""

import ast
from pathlib import Path

from kb.graphs import components

ROOT = Path(__file__).resolve().parents[1]
LEVELS = [
    "slg",
    "kb.model kb.graphs kb.solver",
    "kb.printer kb.swrl kb.syntax",
    "kb.tableau kb.owl kb.dl kb.ookb",
    "kb.clauses kb.cdf",
    "kb.frames kb.rules",
    "kb.readers",
    "kb.ontology kb.asp kb.__init__",
    "mknf.tuning mknf.notices",
    "mknf.language",
    "mknf.sources mknf.plan",
    "mknf.state mknf.semantics",
    "mknf.runtime",
    "mknf.cdf mknf.explain",
    "mknf.policy",
    "mknf.knowledge_base",
    "mknf.batch mknf.__init__",
    "mknf.cli",
    "mknf.__main__",
]
LEVEL = {part: number for number, parts in enumerate(LEVELS) for part in parts.split()}
OF_LIBRARIES = ("_replace", "_asdict", "_fields", "_make", "_getframe", "_current_frames")
OF_LIBRARIES += ("_at_fork_reinit", "_ActionsContainer")
TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_text("utf-8"))
    for package in ("slg", "kb", "mknf")
    for path in (ROOT / package).rglob("*.py")
}


def part_of(module):
    return "slg" if module.startswith("slg.") else ".".join(module.split(".")[:2])


def imports(module):
    """Yield each of our modules that one imports, with the name that it takes from there."""
    for node in ast.walk(TREES[module]):
        for alias in node.names if isinstance(node, (ast.Import, ast.ImportFrom)) else ():
            whole = f"{node.module}.{alias.name}" if hasattr(node, "module") else alias.name
            owners = whole, whole.rpartition(".")[0]
            candidates = (x for owner in owners for x in (owner, f"{owner}.__init__"))
            if found := next((x for x in candidates if x in TREES), None):
                yield found, alias.name


def test_imports_go_down():
    upward = [
        (module, other)
        for module in TREES
        for other, _ in imports(module)
        if part_of(other) != part_of(module) and LEVEL[part_of(other)] >= LEVEL[part_of(module)]
    ]
    assert upward == []


def test_nothing_imports_in_a_loop():
    loops = components(TREES, lambda module: [other for other, _ in imports(module)])
    assert [loop for loop in loops if len(loop) > 1] == []


def private_attributes(tree):
    """Yield the private names that are read from something other than `self`."""
    for node in ast.walk(tree):
        is_private = isinstance(node, ast.Attribute) and node.attr[0] == "_" != node.attr[-1]
        if is_private and node.attr not in OF_LIBRARIES and ast.unparse(node.value) != "self":
            yield node.attr


def own_names(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self":
            yield node.attr
        elif isinstance(node, ast.FunctionDef):
            yield node.name


def test_no_folder_uses_the_private_names_of_another():
    own = {part: set() for part in LEVEL}
    for module, tree in TREES.items():
        own[part_of(module)].update(own_names(tree))
    foreign = [
        (module, name)
        for module, tree in TREES.items()
        for name in (
            *(
                x
                for other, x in imports(module)
                if x[0] == "_" and part_of(other) != part_of(module)
            ),
            *(x for x in private_attributes(tree) if x not in own[part_of(module)]),
        )
    ]
    assert foreign == []
