"""From results to text, figures, the report and exported files."""

from workflows.render._export import (
    EXPORT_FILES,
    GRANT_FILES,
    export,
    export_checks,
    json_bytes,
    ocudu_note,
    prepare_folder,
    sionna_note,
)
from workflows.render._folder import ExportError, exporting, replace_files, write_files
from workflows.render._grant_words import export_note
from workflows.render._lazy import (
    check_figure,
    draw_on_axes,
    image_of,
    main_figure,
    regions,
    runs_together,
)
from workflows.render._mcs_table_files import (
    MCS_TABLE_FILES,
    POINT_COLUMNS,
    THRESHOLD_COLUMNS,
    mcs_table_guide,
    point_records,
    threshold_records,
)
from workflows.render._ownership import reproduction_files
from workflows.render._parts import Paragraph, Section, Table
from workflows.render._plan_files import DEVICE_COLUMNS, PLAN_FILES, device_records, plan_kinds
from workflows.render._plan_names import device_files
from workflows.render._records import (
    ALLOCATION_COLUMNS,
    COMPARISON_COLUMNS,
    SHAPE_COLUMNS,
    TABLE_COLUMNS,
    comparison_record,
    condition_record,
    table_records,
)
from workflows.render._sections import sections_of
from workflows.render._subjects import Exportable
from workflows.render._terminal import (
    Line,
    aligned,
    fitted,
    printable,
    render,
    text_lines,
    warnings_of,
)
from workflows.render._words import matrix_rows, table_rows
