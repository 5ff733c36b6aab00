"""An explanation as HTML. Folding needs no script, so it works wherever scripts are stripped."""

from __future__ import annotations

import html
import secrets
from collections.abc import Iterator

from mknf.explain.formats.outline import Outline, more
from mknf.explain.step import Step, Tree

# At first the steps are unfolded to this depth, or all if they are few.
_UNFOLDED = 4
_FEW = 60
# Notebooks would typeset whatever stands between dollar signs.
_NO_MATHS = "tex2jax_ignore mathjax_ignore"

_STYLE = """
.mknf-why { --line: #8886; --soft: #8881; --mark: #888;
  --true: #1f9249; --false: #dc3d35; --undefined: #b57c00; --inconsistent: #a052e0;
  --mono: ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace;
  font: 14px/1.5 system-ui, sans-serif; text-align: left; overflow-wrap: anywhere; }
.mknf-why code, .mknf-why pre { font: 13px/1.5 var(--mono); color: inherit; background: none;
  padding: 0; white-space: pre-wrap; }
.mknf-why header { display: flex; flex-wrap: wrap; gap: .5em; align-items: center;
  margin-bottom: .6em; padding-bottom: .6em; border-bottom: 1px solid var(--line); }
.mknf-why header code { font-size: 17px; font-weight: 600; }
.mknf-why .badge { margin-right: auto; padding: 0 .7em; border-radius: 1em; color: #fff;
  background: var(--mark); font-weight: 600; }
.mknf-why button { font: inherit; font-size: 12px; color: inherit; cursor: pointer;
  padding: .1em .7em; background: var(--soft); border: 1px solid var(--line); border-radius: 4px; }
.mknf-why .step { display: block; position: relative; padding: .15em .4em .15em 1.4em;
  border-radius: 4px; list-style: none; }
.mknf-why .step::-webkit-details-marker { display: none; }
.mknf-why .step::before { content: "•"; position: absolute; left: 0; width: 1.3em;
  text-align: center; color: var(--mark); }
.mknf-why summary.step { cursor: pointer; }
.mknf-why summary.step::before { content: "▶"; transform: scale(.75); }
.mknf-why details[open] > summary.step::before { content: "▼"; }
.mknf-why .step:hover { background: var(--soft); }
.mknf-why .step:target { outline: 2px solid var(--mark); }
.mknf-why .step > code { font-weight: 600; }
.mknf-why .below { margin-left: .65em; padding-left: .65em; border-left: 1px solid var(--line); }
.mknf-why pre { display: table; margin: .1em 0 .2em; padding: .15em .6em; border: 0;
  border-radius: 4px; background: var(--soft); }
.mknf-why .step b { color: var(--mark); font-weight: 600; }
.mknf-why .place, .mknf-why .note { opacity: .7; font-size: 12px; }
.mknf-why .place { margin-left: .5em; }
.mknf-why a { color: #3b82d6; }
.mknf-why h2 { font-size: 14px; font-weight: 600; margin: 1.2em 0 .3em; }
.mknf-why > details + details { margin-top: 1em; }
.mknf-why .true { --mark: var(--true); }
.mknf-why .false { --mark: var(--false); }
.mknf-why .undefined { --mark: var(--undefined); }
.mknf-why .inconsistent { --mark: var(--inconsistent); }
"""

_SCRIPT = """
for (const why of document.querySelectorAll(".mknf-why")) {
  for (const button of why.querySelectorAll("button")) {
    button.hidden = false;
    button.onclick = () => why.querySelectorAll("details").forEach(
      (step, number) => { step.open = !number || button.value === "open"; });
  }
  for (const link of why.querySelectorAll("a")) link.onclick = () => {
    let step = document.getElementById(link.hash.slice(1));
    while (step = step.parentElement.closest("details")) step.open = true;
  };
}
"""


def write(explanation: Tree, limit: int | None) -> str:
    """Return a whole page."""
    outline = Outline(explanation, limit)
    title = html.escape(f"Why {outline.plain(explanation.goal)} is {explanation.truth.value}")
    return f"""<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>{title}</title>
<body style="max-width: 72rem; margin: 1.5rem auto; padding: 0 1rem">
{_body(explanation, outline, "step")}
</body>
</html>"""


def fragment(explanation: Tree, limit: int | None) -> str:
    """Return what a notebook shows, whose links meet those of no other output."""
    return _body(explanation, Outline(explanation, limit), f"step-{secrets.token_hex(4)}")


def _body(explanation: Tree, outline: Outline, prefix: str) -> str:
    truth = explanation.truth.value
    parts = [
        f'<div class="mknf-why {_NO_MATHS}"><style>{_STYLE}</style>',
        f"<header><code>{html.escape(outline.plain(explanation.goal))}</code>",
        f'<span class="badge {truth}">{truth}</span>',
    ]
    if explanation.steps[0].children:
        parts.append('<button hidden value="open">Unfold all</button>')
        parts.append('<button hidden value="close">Fold all</button>')
    parts += "</header>", *_trees(outline, prefix)
    if loop := outline.loop():
        parts.append(f"<h2>The loop through negation</h2><pre>{html.escape(loop)}</pre>")
    if residual := "\n".join(outline.residual()):
        parts.append(f"<h2>The residual program</h2><pre>{html.escape(residual)}</pre>")
    if remark := outline.remark():
        parts.append(f'<p class="note">{remark}</p>')
    return "\n".join([*parts, f"</div><script>{_SCRIPT}</script>"])


def _trees(outline: Outline, prefix: str) -> Iterator[str]:
    entries, labels = outline.trees()
    depth = trees = 0
    for entry in entries:
        yield from ["</div></details>"] * (depth - entry.depth)
        depth = entry.depth
        trees += not depth
        if entry.step is None:
            yield f'<div class="step note">{more(entry.hidden)}</div>'
            continue
        step, label = outline.steps[entry.step], labels.get(entry.step)
        kind = f'class="step {step.truth.value}"' if step.truth is not None else 'class="step"'
        sentence = _sentence(step, outline)
        if entry.elsewhere:
            link = f"{'a loop back to' if entry.loops else 'see'} [{label}]"
            yield f'<div {kind}>{sentence} (<a href="#{prefix}-{label}">{link}</a>)</div>'
            continue
        if step.place:
            sentence += f' <span class="place">{html.escape(outline.plain(step.place))}</span>'
        rule = f"<pre>{html.escape(outline.plain(step.rule))}</pre>" if step.rule else ""
        if not step.children:
            yield f"<div {kind}>{sentence}{rule}</div>"
            continue
        if label:
            kind, sentence = f'{kind} id="{prefix}-{label}"', f"[{label}] {sentence}"
        unfolded = len(entries) <= _FEW or (trees == 1 and depth < _UNFOLDED)
        yield f"<details{' open' * unfolded}><summary {kind}>{sentence}</summary>"
        yield f'<div class="below">{rule}'
        depth += 1
    yield from ["</div></details>"] * depth


def _sentence(step: Step, outline: Outline) -> str:
    reason = html.escape(outline.plain(step.reason))
    if step.truth is not None and reason.startswith(start := f"is {step.truth.value}"):
        reason = f"is <b>{step.truth.value}</b>{reason.removeprefix(start)}"
    return f"<code>{html.escape(outline.plain(step.goal))}</code> {reason}" if step.goal else reason
