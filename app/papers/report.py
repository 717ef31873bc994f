"""The report on the papers' claims, in Markdown."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from app.papers.experiment import QUICK, SEEDS, Experiment, FigurePlan
from app.papers.verdicts import Finding, Judgement, Verdict
from app.runtime.version import program_version
from app.sweeps.table import Table

_METHOD = f"""\
A claim is *reproduced* if all of its checks hold, *not reproduced* if none does, and *partly*
otherwise. Where a paper can be read in two ways, each reading has its own verdict. Times are shown
but not counted, so a claim with no other check is *not judged*. The checks rest on the papers'
words, read alike throughout:

| The paper says | The check |
| --- | --- |
| reaches, coincides with | within 10% |
| about a number; the same as | within 25%, or 0.25 dB |
| close to, little loss | within 50%, or 0.5 dB |
| better, worse, grows, falls | by 2% or more, or 0.1 dB |
| large, significant, clear | by a factor of 2 or more, or 1 dB |

Where a row gives two limits, either is enough: the ratio at one SNR, or the gap in SNR between two
BER curves. ± is one standard error, from leaving out each of {len(SEEDS)} seeds in turn. A check
marked *close* is within two of those of its limit, so other frames could turn it. Under a missed
check is what is known of its cause. Iteration 0 is the first estimate. Bars in the figures are 95%
intervals."""


@dataclass(frozen=True)
class PaperResult:
    """What came of one paper's experiment."""

    experiment: Experiment
    judgements: Sequence[Judgement]
    tables: Sequence[tuple[FigurePlan, Table]]  # each figure's rows


def report(outcomes: Sequence[PaperResult], quick: bool) -> str:
    parts = ["# The papers' claims, measured", f"By ofdmscope {program_version()}."]
    if quick:
        parts.append(
            f"**This was a quick run**, with {QUICK} times fewer frames. Run it again without "
            "`--quick` before you rely on a verdict."
        )
    summary = [
        _counts(outcome, reading) for outcome in outcomes for reading in outcome.experiment.readings
    ]
    parts += [_table(["Preset", *(each.capitalize() for each in Verdict)], summary), _METHOD]
    for outcome in outcomes:
        parts += _section(outcome)
    return "\n\n".join(parts) + "\n"


def _counts(outcome: PaperResult, reading: str) -> list[str]:
    counts = Counter(each.verdict(reading) for each in outcome.judgements)
    name = f"`{outcome.experiment.preset.name}`" + (f", {reading}" if reading else "")
    return [name, *(str(counts[verdict]) for verdict in Verdict)]


def measured(finding: Finding) -> str:
    """Write a finding as its value, what was needed, and whether it holds."""
    return _alone(finding) + (f", or {measured(finding.otherwise)}" if finding.otherwise else "")


def _alone(finding: Finding) -> str:
    check, unit = finding.check, f" {finding.check.unit}".rstrip()
    if math.isnan(finding.value):
        return f"{check.what}: could not be measured, missed"
    error = f" ± {_digits(finding.error, 1)}" if 0 < finding.error < math.inf else ""
    needs = f"{check.least:g} to {check.most:g}"
    if math.isinf(check.least) or math.isinf(check.most):
        needs = f"≥ {check.least:g}" if math.isinf(check.most) else f"≤ {check.most:g}"
    outcome = ("holds" if finding.within_limits else "missed") + (
        ", close" if finding.close else ""
    )
    outcome += ", not counted" if check.timed else ""
    return f"{check.what}: {_digits(finding.value, 3)}{error}{unit} ({needs}: {outcome})"


def _digits(value: float, digits: int) -> str:
    return f"{float(f'{value:.{digits}g}'):g}"


def _section(outcome: PaperResult) -> Iterator[str]:
    preset = outcome.experiment.preset
    yield f"## {preset.title}"
    yield f"{preset.paper}."
    claims = [
        [
            f"{each.claim.says} {each.claim.note and f'*{each.claim.note}*'}".rstrip(),
            "<br>".join(map(measured, each.findings))
            + (f"<br>*{each.claim.cause}*" if each.missed and each.claim.cause else ""),
            "<br>".join(f"**{words}**" for words in each.in_words(outcome.experiment.readings)),
        ]
        for each in outcome.judgements
    ]
    yield _table(["Claim", "Measured", "Verdict"], claims)
    links = []
    for plan, table in outcome.tables:
        stem, title = f"{preset.name}-{plan.name}", plan.title[0].upper() + plan.title[1:]
        links.append(f"- [{title}]({stem}.png) ([PDF]({stem}.pdf), [CSV]({stem}.csv))")
        if plan.tabulate:
            yield f"{title}. Times are in µs a frame, for the M-step and for a whole pass."
            cells = ([_cell(row[key]) for key in plan.tabulate] for row in table.rows)
            yield _table(plan.tabulate, cells)
    yield "\n".join(links)


def _cell(value: object) -> str:
    return f"{value:.{0 if value >= 100 else 2}f}" if isinstance(value, float) else str(value)


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(
        "| " + " | ".join(c.replace("|", r"\|") for c in line) + " |" for line in lines
    )
