"""Prints the library's public interface, a line for each thing, from the pages of `cargo doc`."""

import html
import re
import sys
from pathlib import Path

# What every type has, by way of some blanket implementation or of the compiler's internals.
BLANKET = '<h2 id="blanket-implementations"'
INTERNAL = re.compile(r"\b(Freeze|UnsafeUnpin|StructuralPartialEq)\b")


def plain(markup: str) -> str:
    text = html.unescape(re.sub(r"<[^>]*>", "", markup.replace('<div class="where">', " ")))
    text = re.sub(r"\s+", " ", text.replace("ⓘ", "")).strip()
    return re.sub(r",? \)", ")", text.replace("( ", "(")).rstrip(",")


def associated_types(markup: str) -> set[str]:
    """Each type that the implementation of a trait fixes, such as an iterator's `Item`."""
    lines = set()
    for implementation in markup.split('<h3 class="code-header">')[1:]:
        heading, body = implementation.split("</h3>", 1)
        for code in re.findall(r'<h4 class="code-header">(type .*?)</h4>', body, re.DOTALL):
            lines.add(f"{plain(heading)} has {plain(code)}")
    return lines


def describe(page: Path) -> set[str]:
    name, markup = page.name.split(".")[1], page.read_text(encoding="utf-8").split(BLANKET)[0]
    declaration = plain(re.findall(r'<pre class="rust item-decl">(.*?)</pre>', markup, re.DOTALL)[0])
    head = re.sub(r" ?\{.*", "", declaration)
    lines = {head + (" { private fields }" if "private fields" in declaration else "")}
    fields = re.findall(r'<span id="(?:structfield|variant)\.([^"]*)"[^>]*>.*?<code>(.*?)</code>', markup)
    lines |= {f"{place.split('.field.')[0]} has {plain(code)}" for place, code in fields if ".field." in place}
    lines |= {plain(code) for place, code in fields if "." not in place}
    # The methods of an implemented trait are the trait's business.
    own = re.split(r'<h2 id="(?:deref-methods|trait-implementations)', markup)[0]
    lines |= {plain(code) for code in re.findall(r'<h4 class="code-header">(.*?)</h4>', own, re.DOTALL)}
    lines |= {plain(code) for code in re.findall(r'<h3 class="code-header">(.*?)</h3>', markup, re.DOTALL)}
    lines |= associated_types(markup)
    return {f"{name}: {line}" for line in lines if not INTERNAL.search(line)}


def main() -> None:
    pages = [page for page in Path(sys.argv[1]).glob("*.*.html") if "item-decl" in page.read_text(encoding="utf-8")]
    print("\n".join(sorted(line for page in pages for line in describe(page))))


if __name__ == "__main__":
    main()
