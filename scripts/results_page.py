"""Bring docs/results.md up to date from the folder of a full `ofdmscope reproduce all`.

The counts, the method, the tables of claims and the figures are replaced. The rest is kept.
"""

import re
import sys
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).parent.parent / "docs"
COLOURS = 128  # keeps a figure small
PARTS = (r"^\| Preset \| Reproduced .*?intervals\.\n", r"^\| Claim \|.*?\n(?!\|)")


def main(folder: Path) -> None:
    report, page = (each.read_text("utf-8") for each in (folder / "report.md", DOCS / "results.md"))
    for part in (re.compile(each, re.MULTILINE | re.DOTALL) for each in PARTS):
        kept = zip(part.split(page), [*part.findall(report), ""], strict=True)
        page = "".join(prose + table for prose, table in kept)
    (DOCS / "results.md").write_text(page, encoding="utf-8")
    for image in (DOCS / "images" / "results").glob("*.png"):
        Image.open(folder / image.name).convert("RGB").quantize(COLOURS).save(image, optimize=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
