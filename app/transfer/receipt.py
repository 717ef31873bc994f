"""What to tell the user when receiving ends: how the path was, and what is missing."""

from collections.abc import Sequence
from typing import Any

from app.storage.recordings import Recording
from app.transfer.diagnosis import describe_speed, diagnose, to_advise_from, undelivered
from app.transfer.inbox import Inbox
from app.transfer.message import Assembly


def receipt(
    inbox: Inbox, recordings: Sequence[Recording], dropped: int, delivered: int
) -> dict[str, Any]:
    """Return it as plain data, for JSON. It is about the first message, or the most complete.

    `dropped` counts the gaps that a microphone reported, and `delivered` the messages kept.
    """
    quality = inbox.quality
    expected = quality and to_advise_from(quality, inbox, recordings)
    if inbox.messages:
        size, problems = inbox.messages[0].id.size, list(undelivered(inbox, recordings))
        arrived = {"bytes": size, "size": size, "missing": []}
    else:
        problems = list(diagnose(inbox, recordings, dropped))
        arrived = _arrived(next(iter(inbox.unfinished), None))
    if len(inbox.messages) > delivered:
        problems.append("Another message follows this one. Add --all to get every one.")
    problems += [describe_speed(each) for each in recordings if each.speed != 1]
    return {
        "complete": bool(inbox.messages),
        **arrived,
        "mode": quality and quality.mode.name,
        "snr_db": quality and round(quality.snr_db, 1),
        "clock_ppm": quality and round(quality.clock_ppm, 1),
        "echo_ms": quality and round(quality.echo_ms),
        "suggested_mode": expected and expected.best_mode.name,
        "advised_mode": expected and expected.advised_mode.name,
        "lost": dict(inbox.lost),
        "problems": problems,
    }


def _arrived(assembly: Assembly | None) -> dict[str, Any]:
    if assembly is None:
        return {"bytes": 0, "size": None, "missing": []}
    missing = [[gap.start, gap.stop] for gap in assembly.missing]
    return {"bytes": assembly.received, "size": assembly.id.size, "missing": missing}
