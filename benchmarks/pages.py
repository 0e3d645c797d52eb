"""Puts measured tables into the docs, between markers, so that the prose round them stays."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def fill(page: str, marker: str, text: str) -> None:
    path, tag = DOCS / page, f"<!-- {marker} -->\n"
    content, found = re.subn(
        f"{tag}.*?<!-- end -->", lambda _: f"{tag}{text}<!-- end -->", path.read_text("utf-8"), flags=re.DOTALL
    )
    if not found:
        raise LookupError(f"{path} has no marker {marker}")
    path.write_text(content, "utf-8")
    print(f"{marker}\n{text}", flush=True)
