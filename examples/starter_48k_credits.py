"""Write the default starter's CREDITS.md from the metadata of its training data.

python examples/starter_48k_credits.py sounds/train esc10/train src/maskaudio/starters/specmaskgit/CREDITS.md
"""

import argparse
import csv
from collections import defaultdict
from pathlib import Path

from maskaudio.pipelines.model_card import escape

INTRODUCTION = """# Credits

The recordings that this model learnt from, by collection. Licences are as each collection states them. The
recordings were trimmed, re-encoded, and changed in speed, level and tone for training. None is included.
"""


def read_rows(folder: Path) -> list[dict[str, str]]:
    with (folder / "metadata.csv").open(encoding="utf-8", newline="") as table:
        return list(csv.DictReader(table))


def section(name: str, origin: str, clips: list[tuple[str, str]]) -> str:
    """`clips` has each recording's licence and author."""
    authors = defaultdict(set)
    for licence, author in clips:
        authors[licence.removeprefix("LicenseRef-")].add(" ".join(author.split()))
    lines = [f"- {licence}: {escape('; '.join(sorted(names)))}" for licence, names in sorted(authors.items())]
    return f"## {name}\n\n{len(clips):,} recordings, from {origin}.\n\n" + "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sounds", type=Path)
    parser.add_argument("esc10", type=Path)
    parser.add_argument("output", type=Path)
    args = parser.parse_args()
    by_source = defaultdict(list)
    for row in read_rows(args.sounds):
        by_source[row["source"]].append(row)

    sections = [INTRODUCTION]
    for source, rows in sorted(by_source.items()):
        versions = ", ".join(sorted({f"`{row['source_version']}`" for row in rows}))
        sections.append(section(source, versions, [(row["licence"], row["author"]) for row in rows]))
    clips = [(row["license"], row["author"]) for row in read_rows(args.esc10)]
    sections.append(section("ESC-10", "Freesound, by way of Karol J. Piczak's ESC-50, folds 1 to 4", clips))
    args.output.write_text("\n".join(sections), encoding="utf-8")


if __name__ == "__main__":
    main()
