"""From results to text, figures, the report and exported files."""

from workflows.render._export import export, prepare_folder
from workflows.render._folder import ExportError, exporting, replace_files, write_files
from workflows.render._lazy import regions
from workflows.render._ownership import reproduction_files
from workflows.render._style import own_style
from workflows.render._terminal import aligned, fitted, matrix_rows, printable, render
from workflows.render._words import table_rows

__all__ = [
    "ExportError",
    "aligned",
    "export",
    "exporting",
    "fitted",
    "matrix_rows",
    "own_style",
    "prepare_folder",
    "printable",
    "regions",
    "render",
    "replace_files",
    "reproduction_files",
    "table_rows",
    "write_files",
]
