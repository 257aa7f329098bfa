"""Write measured tables into the manual, for every validation and benchmark script.

A page holds a table between the lines <!-- table: NAME --> and <!-- end table -->.
"""

import re
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"


def markdown(header, rows):
    """A table whose first column is aligned left, and the others right."""
    rule = [":--", *["--:"] * (len(header) - 1)]
    lines = (" | ".join(map(str, row)) for row in (header, rule, *rows))
    return "\n".join(f"| {line} |" for line in lines)


def write_page(name, parts, docs=DOCS):
    """Put paragraphs and tables between the markers of that name, and return them."""
    text = "\n\n".join(part.strip() for part in parts if part)
    start, end = f"<!-- table: {name} -->", "<!-- end table -->"
    block = re.compile(f"{re.escape(start)}.*?{end}", re.DOTALL)
    for path in docs.rglob("*.md"):
        page = path.read_text(encoding="utf-8")
        if found := block.search(page):
            before, after = page[: found.start()], page[found.end() :]
            page = f"{before}{start}\n\n{text}\n\n{end}{after}"
            path.write_text(page, encoding="utf-8")
            return text
    raise LookupError(f"No page in {docs} has {start} and {end} for this:\n\n{text}")
