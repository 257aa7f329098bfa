"""Tables and text that stay text in HTML, LaTeX and CSV.

statsmodels' own writers escape little or nothing, so these replace them.
"""

import csv
import html
import io
import re
import textwrap
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

from statsmodels.iolib.summary import Summary
from statsmodels.iolib.table import SimpleTable

from ..._core.notes import Step
from .page import Piece, fit_page

Cells = Sequence[str]

_TEXT_WIDTH = 78
# pdflatex has no Greek in text, and names of economic series often do.
_GREEK = {
    letter: unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")
    for letter in "ΓΔΘΛΞΠΣΦΨΩαβγδεζηθικλμνξπρστυφχψω"
}
_LATEX = str.maketrans(
    {
        **{mark: "\\" + mark for mark in "&%$#_{}"},
        # After a line break, LaTeX would read these two as its arguments.
        **{mark: "{" + mark + "}" for mark in "[*"},
        **{
            letter: f"$\\{name.title() if letter.isupper() else name.lower()}$"
            for letter, name in _GREEK.items()
        },
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
# The typewriter font's own glyphs, so that code can be copied from the PDF.
_LATEX_CODE = _LATEX | str.maketrans(
    {"<": "<", ">": ">", "_": r"\char95{}", "'": r"\textquotesingle{}"}
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")


def _one_line(text: Any) -> str:
    return re.sub(r"[\x00-\x1f\x7f\u2028\u2029]", " ", str(text))


def _html(text: str) -> str:
    # Apart from its partner, a dollar sign cannot start mathematics in a notebook.
    return html.escape(text).replace("$", "<span>$</span>")


def _latex(text: str) -> str:
    # An opening quote is a backtick in LaTeX.
    return re.sub(r"(?<![^\s=(])'(?=\w)", "`", text.translate(_LATEX))


def _latex_cell(text: str) -> str:
    is_negative = text.startswith("-") and _NUMBER.fullmatch(text)
    return f"$-${text[1:]}" if is_negative else _latex(text)


def _latex_code(text: str) -> str:
    return rf"\texttt{{{text.translate(_LATEX_CODE)}}}"


def _item(item: str | Step) -> tuple[str, str]:
    """An item of a list, and the call that follows it or ""."""
    text, *call = (item,) if isinstance(item, str) else item.items
    return _one_line(text), _one_line("".join(call))


def _csv(rows: Sequence[Cells]) -> str:
    def inert(cell: str) -> str:
        is_formula = cell.lstrip()[:1] in tuple("=+-@") and not _NUMBER.fullmatch(cell)
        return "'" + cell if is_formula else cell

    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(map(inert, row) for row in rows)
    return out.getvalue()


class Grid(SimpleTable):
    """A table of text. A row of one cell in a wider table is a heading.

    ``align`` has "l" or "r" for each column.
    """

    def __init__(
        self, rows: Sequence[Cells], align: str, header: Cells = (), title: str = ""
    ) -> None:
        self._rows = [[_one_line(cell) for cell in row] for row in rows]
        self._header = [_one_line(cell) for cell in header]
        self._align, self._title = align, _one_line(title)
        padded = [row + [""] * (len(align) - len(row)) for row in self._rows]
        super().__init__(padded, self._header or None, title=self._title or None)

    def __reduce__(self) -> tuple[Any, ...]:
        return Grid, (self._rows, self._align, self._header, self._title)

    def _widths(self) -> list[int]:
        full = [row for row in (self._header, *self._rows) if len(row) > 1]
        return [max(map(len, column)) for column in zip(*full, strict=True)]

    @property
    def width(self) -> int:
        """The characters in the longest line of text."""
        return max(sum(self._widths()) + 2 * (len(self._align) - 1), _TEXT_WIDTH)

    def as_text(self, width: int = 0, **options: Any) -> str:
        """The table in fixed-width text."""
        widths, width = self._widths(), max(width, self.width)
        spare, gaps = width - sum(widths), len(widths) - 1
        gap = " " * (spare // gaps if self._header else 2)

        def line(row: Cells) -> str:
            if len(row) == 1:
                return f"[{row[0]}]"
            cells = zip(row, widths, self._align, strict=True)
            first, *rest = (c.ljust(w) if a == "l" else c.rjust(w) for c, w, a in cells)
            padding = " " * (spare % gaps if self._header else 0)
            return gap.join([first + padding, *rest]).rstrip()

        lines = [self._title.center(width).rstrip()] if self._title else []
        lines.append("=" * width)
        if self._header:
            lines += [line(self._header), "-" * width]
        return "\n".join([*lines, *map(line, self._rows)])

    def as_html(self, **options: Any) -> str:
        """The table as HTML."""

        def line(row: Cells, tag: str) -> str:
            if len(row) == 1:
                span = f'colspan="{len(self._align)}" style="text-align:left"'
                return f"<tr><th {span}><em>{_html(row[0])}</em></th></tr>"
            sides = ["left" if side == "l" else "right" for side in self._align]
            cells = (
                f'<{tag} style="text-align:{side}">{_html(cell)}</{tag}>'
                for cell, side in zip(row, sides, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        lines = ['<table class="simpletable" style="margin-left:0">']
        if self._title:
            style = "caption-side:top;text-align:left;font-weight:bold"
            lines.append(f'<caption style="{style}">{_html(self._title)}</caption>')
        if self._header:
            lines.append(f"<thead>{line(self._header, 'th')}</thead>")
        body = [line(row, "td") for row in self._rows]
        return "\n".join([*lines, "<tbody>", *body, "</tbody>", "</table>"])

    def as_latex_tabular(self, center: bool = True, **options: Any) -> str:
        """The table as LaTeX that needs no packages.

        It is cut to fit an article's page. ``center=False`` gives one bare tabular.
        """
        header = [self._header] if self._header else []
        if not center:
            every = list(range(len(self._align)))
            return self._tabular(Piece(every, header, self._rows), self._title)
        style, pieces = fit_page(header, self._rows)
        titles = [self._title] + [f"{self._title} (continued)".lstrip()] * len(pieces)
        return "\n\n".join(
            f"\\begin{{center}}{style.commands}\n{tabular}\n\\end{{center}}"
            for tabular in map(self._tabular, pieces, titles)
        )

    def _tabular(self, piece: Piece, title: str) -> str:
        align = "".join(self._align[j] for j in piece.columns)

        def line(row: Cells, style: str = "textit", side: str = "l") -> str:
            if len(row) > 1:
                return " & ".join(map(_latex_cell, row)) + r" \\"
            span = rf"\multicolumn{{{len(align)}}}{{{side}}}"
            return rf"{span}{{\{style}{{{_latex(row[0])}}}}} \\"

        lines = [line([title], "textbf", "c")] if title else []
        lines.append(r"\hline")
        if piece.header:
            lines += [*map(line, piece.header), r"\hline"]
        lines += [*map(line, piece.rows), r"\hline"]
        return "\n".join([rf"\begin{{tabular}}{{{align}}}", *lines, r"\end{tabular}"])

    def as_csv(self, **options: Any) -> str:
        """The table as CSV, in which no cell can run as a spreadsheet formula."""
        heads = [row for row in ([self._title], self._header) if any(row)]
        return _csv([*heads, *self._rows])


class Report(Summary):
    """A statsmodels Summary: facts, tables, lists under headings, and a conclusion."""

    def __init__(
        self,
        title: str,
        facts: Sequence[tuple[str, Any]],
        tables: Sequence[Grid],
        sections: Mapping[str, Sequence[str | Step]],
        conclusion: str,
    ) -> None:
        super().__init__()
        rows = [(f"{key}:", str(value)) for key, value in facts]
        self.tables = [Grid(rows, "ll", title=title), *tables]
        self._sections = {k: list(map(_item, v)) for k, v in sections.items() if v}
        self._conclusion = _one_line(conclusion)

    def _closing(self) -> list[str]:
        """The conclusion, and whatever the user added with ``add_extra_txt``."""
        return [self._conclusion, *(self.extra_txt or "").splitlines()]

    def as_text(self) -> str:
        """The summary in fixed-width text."""
        width = max(table.width for table in self.tables[1:] or self.tables)

        def wrap(text: str, first: str = "", rest: str = "") -> str:
            return textwrap.fill(
                text,
                width,
                initial_indent=first,
                subsequent_indent=rest,
                break_long_words=False,
                break_on_hyphens=False,
            )

        lines = [*(table.as_text(width) for table in self.tables), "=" * width]
        for heading, items in self._sections.items():
            lines.append(f"{heading}:")
            for item, call in items:
                lines += [wrap(item, "- ", "  ")] + [f"    {call}"] * bool(call)
            lines.append("")
        return "\n".join([*lines, *map(wrap, self._closing())])

    def as_html(self) -> str:
        """The summary as HTML."""
        parts = [table.as_html() for table in self.tables]
        for heading, items in self._sections.items():
            listed = "".join(
                f"<li>{_html(item)}{call and f'<br><code>{_html(call)}</code>'}</li>"
                for item, call in items
            )
            parts.append(f"<p><em>{_html(heading)}</em></p>\n<ul>{listed}</ul>")
        parts += [f"<p><strong>{_html(text)}</strong></p>" for text in self._closing()]
        body = "\n".join(parts)
        return f'<div class="tex2jax_ignore mathjax_ignore">\n{body}\n</div>'

    def as_latex(self) -> str:
        """The summary as LaTeX that needs no packages."""
        parts = [table.as_latex_tabular() for table in self.tables]
        for heading, items in self._sections.items():
            lines = [
                rf"{{\small\noindent\textit{{{_latex(heading)}}}\nopagebreak",
                r"\begin{itemize}\raggedright\setlength{\itemsep}{0pt}",
            ]
            for item, call in items:
                lines.append(rf"\item {_latex(item)}")
                if call:
                    lines.append(rf"\\ {_latex_code(call)}")
            parts.append("\n".join([*lines, r"\end{itemize}}"]))
        parts += [rf"{{\raggedright {_latex(text)}\par}}" for text in self._closing()]
        return "\n\n".join(parts) + "\n"

    def as_csv(self) -> str:
        """The summary as CSV, in which no cell can run as a spreadsheet formula."""
        lists = [(k, x) for k, v in self._sections.items() for i in v for x in i if x]
        text = _csv([*lists, *(("Conclusion", text) for text in self._closing())])
        return "\n".join([*(table.as_csv() for table in self.tables), text])

    def __repr__(self) -> str:
        return self.as_text()
