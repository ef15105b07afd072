"""Plain text for a terminal: tables, labelled figures and line breaks."""

import shutil
import textwrap
from collections.abc import Sequence


def printable(text: str) -> str:
    """Names come from files, and must not send commands to the terminal."""
    return "".join(each if each.isprintable() or each == "\n" else " " for each in text)


def aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "  ".join(map(str.rjust, row, widths)).rstrip() for row in rows)


def matrix_rows(lengths: Sequence[int], cells: Sequence[Sequence[str | None]]) -> list[list[str]]:
    return [["beats", *map(str, lengths)]] + [
        [
            str(n),
            *("" if i == j else (c or "-").replace("Theorem", "Thm") for j, c in enumerate(row)),
        ]
        for i, (n, row) in enumerate(zip(lengths, cells, strict=True))
    ]


def labelled(figures: dict[str, str]) -> str:
    return "\n".join(f"  {label:<15}{value}" for label, value in figures.items())


def fitted(text: str) -> str:
    """Break sentences, but not tables, between words at the terminal's width."""
    width = shutil.get_terminal_size().columns
    lines = text.split("\n")
    return "\n".join(line if line.startswith(" ") else textwrap.fill(line, width) for line in lines)
