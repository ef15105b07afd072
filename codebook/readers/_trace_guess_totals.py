"""Guesses whether a log's last row holds totals, which would be read as a late measurement."""

from codebook.readers._guess_rows import is_total
from codebook.readers._log import Log
from codebook.readers._trace_cells import row_cells


def _label(line: str, log: Log) -> str:
    """Return the first cell of a line that is not blank."""
    cells = row_cells(line, log.separator, len(log.headings))
    return next((cell.strip(" :.") for cell in cells if cell.strip()), "")


def check_no_totals(lines: list[str], log: Log) -> None:
    """Raise ValueError if the last row, unlike the first rows, is labelled as a total."""
    last = log.time.lines[-1]
    label = _label(lines[last - 1], log)
    if not is_total(label) or label == log.time.cells[-1]:  # That is refused as no time.
        return
    if not any(label in column.cells[:-1] for column in log.sample):
        raise ValueError(
            f"{log.snr.source}, line {last}: {label!r} marks a row of totals, which is no "
            "measurement. Remove the row."
        )
