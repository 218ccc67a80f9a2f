"""The findings as one HTML page that needs no other file."""

from base64 import b64encode
from collections import Counter
from html import escape
from importlib.resources import files
from itertools import groupby

from fishworld.results.provenance import versions
from fishworld.verify.claims import Check, Effort, Finding, Verdict

OPENING = '<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>fishworld verification</title>'

_LEGEND = """<p>Each expected value comes from the <i>paper</i>, from an <i>other solver</i> that ran the same
equations, or from <i>theory</i>. Where a paper gives words and no number, the margin is our reading of them.
Where several values are listed, one for each seed or case, all must hold.
“Differs from the paper” means that the model's equations do not give what the paper's text says.
The value that they do give is pinned, and any drift from it fails.
“Failed” means a fault in the software.</p>"""


def tally(findings: list[Finding]) -> str:
    """How many checks got each verdict, in a line."""
    counts = Counter(check.verdict for finding in findings for check in finding.checks)
    verdicts = "; ".join(f"{verdict.value}: {counts[verdict]}" for verdict in Verdict)
    return f"Claims: {len(findings)}. Checks: {counts.total()}. {verdicts.capitalize()}."


def render(findings: list[Finding], effort: Effort) -> str:
    """The whole page."""
    css = (files(__package__) / "report.css").read_text(encoding="utf-8")
    software = ", ".join(f"{name} {version}" for name, version in versions().items())
    failed = any(finding.verdict is Verdict.FAILED for finding in findings)
    kind = "Quick" if effort.quick else "Full"
    parts = [
        OPENING,
        '<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">',
        f"<style>{css}</style>",
        f"<h1>fishworld verification: {'failed' if failed else 'passed'}</h1>",
        f"<p><b>{tally(findings)}</b><br>",
        f"<small>{kind} run, seed {effort.seed}. {escape(software)}.</small></p>",
        _LEGEND,
        _exceptions(findings, Verdict.FAILED, "Failures"),
        _exceptions(findings, Verdict.DIFFERS, "What does not reproduce"),
    ]
    for citation, group in groupby(findings, lambda finding: finding.claim.citation):
        parts += [f"<h2>{escape(citation)}</h2>", *map(_section, group)]
    return "\n".join([*parts, "</html>\n"])


def _badge(verdict: Verdict) -> str:
    return f'<span class="verdict {verdict.name.lower()}">{verdict.value}</span>'


def _exceptions(findings: list[Finding], verdict: Verdict, heading: str) -> str:
    items = "".join(
        f'<li><a href="#{finding.claim.name}">{finding.claim.name}</a>: {escape(check.describe())}</li>'
        for finding in findings
        for check in finding.checks
        if check.verdict is verdict
    )
    return items and f"<h2>{heading}</h2><ul>{items}</ul>"


def _row(check: Check) -> str:
    why = f"<small>{escape(check.why)}</small>" if check.why else ""
    pinned = f"<small>pinned at {escape(check.instead.text)}</small>" if check.instead else ""
    cells = [
        escape(check.quantity) + why,
        f"{escape(check.expected.text)}<small>{check.source}</small>",
        escape(check.shown) + pinned,
        _badge(check.verdict),
    ]
    return "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"


def _section(finding: Finding) -> str:
    claim = finding.claim
    images = "".join(
        f'<img alt="{escape(f"{chart.y_label} against {chart.x_label}")}" '
        f'src="data:image/png;base64,{b64encode(chart.png()).decode()}">'
        for chart in finding.charts
    )
    return (
        f'<section id="{claim.name}"><h3>{escape(claim.statement)} <small>{claim.name}</small></h3>'
        '<div class="evidence"><div class="checks"><table>'
        "<tr><th>Quantity</th><th>Published or expected</th><th>Measured</th><th>Verdict</th></tr>"
        f"{''.join(map(_row, finding.checks))}</table></div><div>{images}</div></div></section>"
    )
