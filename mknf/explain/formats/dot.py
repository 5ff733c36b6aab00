"""An explanation as a Graphviz drawing."""

from __future__ import annotations

import textwrap

from mknf.explain.formats.outline import Outline, more
from mknf.explain.step import Tree
from slg.values import Truth

_WIDTH = 70
_FILLS = {
    Truth.TRUE: "#dff3e3",
    Truth.FALSE: "#fde3e1",
    Truth.UNDEFINED: "#fdf0c8",
    Truth.INCONSISTENT: "#efe0fb",
    None: "#f1f3f5",
}


def write(explanation: Tree, limit: int | None) -> str:
    outline = Outline(explanation, limit)
    lines = [
        "digraph why {",
        '  graph [fontname="sans-serif", labeljust=l];',
        '  node [shape=box, style="rounded,filled", fontname="sans-serif", fontsize=11];',
    ]
    for number, children in outline.children.items():
        step = outline.steps[number]
        label = _label([outline.plain(x) for x in (str(step), step.rule, step.place) if x])
        lines.append(f'  s{number} [label={label}, fillcolor="{_FILLS[step.truth]}"];')
        lines += (f"  s{number} -> s{child};" for child in children)
        if count := outline.hidden(number):
            lines.append(f"  m{number} [label={_label([more(count)])}, shape=plain, style=solid];")
            lines.append(f"  s{number} -> m{number} [style=dashed];")
    notes: list[str] = []
    if loop := outline.loop():
        notes += "The loop through negation:", loop
    if residual := outline.residual():
        notes += "The residual program:", *residual
    if notes := [*notes, *filter(None, [outline.remark()])]:
        lines.append(f"  label={_label(notes)};")
    return "\n".join([*lines, "}"])


def _label(paragraphs: list[str]) -> str:
    """Graphviz reads entities and backslashes in labels, and no one string may be very long."""
    lines = (line for text in paragraphs for line in textwrap.wrap(text, _WIDTH))
    escaped = (x.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for x in lines)
    return " + ".join(f'"{line}\\l"' for line in escaped)
