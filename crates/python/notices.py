"""Prints the licence notices of all that the Python extension embeds."""

import json
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

NOTICE_NAME = re.compile(r"licen[cs]e|copying|copyright|notice|unlicense", re.IGNORECASE)
SOURCE_SUFFIXES = {".rs", ".py", ".c", ".h", ".toml"}
RULE = "=" * 78

HEADING = """\
The extension in this package is built from the Rust crates below, and from Rust's standard
library (Copyright The Rust Project Contributors, under MIT OR Apache-2.0). The crate `dejavu`
has the DejaVu fonts, and `svg2pdf` has colour profiles. Each text is given once, after the
crates that carry it.
"""


def cargo(*words: str) -> str:
    return subprocess.run(["cargo", *words, "--locked"], capture_output=True, text=True, check=True).stdout


def embedded_crates() -> list[dict[str, Any]]:
    """What `cargo metadata` has on each crate that the extension depends on, other than ringform's own."""
    tree = cargo("tree", "--package=ringform-python", "--edges=normal,no-proc-macro", "--prefix=none")
    used = {tuple(line.split()[:2]) for line in tree.splitlines()}
    crates = json.loads(cargo("metadata", "--format-version=1"))["packages"]
    return [crate for crate in crates if crate["source"] and (crate["name"], f"v{crate['version']}") in used]


def notices_of(crate: dict[str, Any]) -> list[str]:
    texts = []
    for path in sorted(Path(crate["manifest_path"]).parent.rglob("*")):
        if path.is_file() and NOTICE_NAME.search(path.name) and path.suffix not in SOURCE_SUFFIXES:
            texts.append(path.read_text(encoding="utf-8", errors="replace").strip())
    if not texts:
        authors = ", ".join(crate["authors"]) or "its contributors"
        texts.append(f"Copyright {authors}. The crate has no file of its own for its licence, {crate['license']}.")
    return texts


def main() -> None:
    crates_by_text: dict[str, list[str]] = {}
    for crate in embedded_crates():
        for text in notices_of(crate):
            crates_by_text.setdefault(text, []).append(f"{crate['name']} {crate['version']} ({crate['license']})")
    sections = [HEADING]
    for text, crates in crates_by_text.items():
        sections.append("\n".join([RULE, *crates, RULE, "", text, ""]))
    sys.stdout.buffer.write("\n".join(sections).encode())


if __name__ == "__main__":
    main()
