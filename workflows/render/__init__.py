"""From results to text, figures, the report and exported files."""

from workflows.render._export import GRANT_FILES, export, prepare_folder
from workflows.render._folder import ExportError, exporting, replace_files, write_files
from workflows.render._layout import aligned, fitted, matrix_rows, printable
from workflows.render._lazy import regions
from workflows.render._ownership import reproduction_files
from workflows.render._terminal import render, warnings_of
from workflows.render._words import table_rows

__all__ = [
    "GRANT_FILES",
    "ExportError",
    "aligned",
    "export",
    "exporting",
    "fitted",
    "matrix_rows",
    "prepare_folder",
    "printable",
    "regions",
    "render",
    "replace_files",
    "reproduction_files",
    "table_rows",
    "warnings_of",
    "write_files",
]
