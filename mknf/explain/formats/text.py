"""An explanation as a tree for the terminal."""

from __future__ import annotations

from mknf.explain.formats.outline import Outline, more
from mknf.explain.step import Tree
from slg.values import Truth

_DIM, _BOLD = "2", "1"
_COLOURS = {Truth.TRUE: "32", Truth.FALSE: "31", Truth.UNDEFINED: "33", Truth.INCONSISTENT: "35"}


def write(explanation: Tree, limit: int | None, colour: bool) -> str:
    outline = Outline(explanation, limit)

    def painted(text: str, code: str | None) -> str:
        text = outline.plain(text)
        return f"\x1b[{code}m{text}\x1b[0m" if colour and code and text else text

    entries, labels = outline.trees()
    lines: list[str] = []
    margins: list[str] = []
    for entry in entries:
        margins[entry.depth :] = ["" if not entry.depth else "   " if entry.last else "│  "]
        branch = "".join(margins[:-1]) + ("" if not entry.depth else "└─ " if entry.last else "├─ ")
        lines += [""] if lines and not entry.depth else []
        if entry.step is None:
            lines.append(painted(branch + more(entry.hidden), _DIM))
            continue
        step, label = outline.steps[entry.step], labels.get(entry.step)
        reason = painted(step.reason, None if step.truth is None else _COLOURS[step.truth])
        words = [painted(step.goal, _BOLD), reason]
        if entry.elsewhere:
            words.append(painted(f"({'a loop back to' if entry.loops else 'see'} [{label}])", _DIM))
        else:
            words.insert(0, f"[{label}]" if label else "")
            words.append(step.place and painted(f"({step.place})", _DIM))
        lines.append(painted(branch, _DIM) + " ".join(filter(None, words)))
        if step.rule and not entry.elsewhere:
            margin = "".join(margins) + ("│  " if step.children else "   ")
            lines.append(painted(margin, _DIM) + outline.plain(step.rule))
    if loop := outline.loop():
        lines += "", "The loop through negation:", f"  {loop}"
    if residual := outline.residual():
        lines += "", "The residual program:", *(f"  {clause}" for clause in residual)
    if remark := outline.remark():
        lines += "", remark
    return "\n".join(lines)
