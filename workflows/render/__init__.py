"""From results to text, figures, the report and exported files."""

from workflows.render._export import export, prepare_folder, write_files
from workflows.render._lazy import regions
from workflows.render._terminal import aligned, fitted, matrix_rows, printable, render
from workflows.render._words import table_rows

__all__ = [
    "aligned",
    "export",
    "fitted",
    "matrix_rows",
    "prepare_folder",
    "printable",
    "regions",
    "render",
    "table_rows",
    "write_files",
]
