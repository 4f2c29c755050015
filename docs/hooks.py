"""MkDocs hooks that give each example a page, so that one link works in a clone and on the site."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel

ROOT = Path(__file__).parent.parent


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for script in sorted(ROOT.glob("examples/**/*.py")):
        name = script.relative_to(ROOT).as_posix()
        page = (
            f"---\nsearch:\n  exclude: true\n---\n# `{name}`\n\n````python\n{script.read_text('utf-8')}````\n"
        )
        uri = name.removesuffix(".py") + ".md"
        files.append(File.generated(config, uri, content=page, inclusion=InclusionLevel.NOT_IN_NAV))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    return re.sub(r"\]\(\.\./(examples/[\w/]+)\.py\)", r"](\1.md)", markdown)
