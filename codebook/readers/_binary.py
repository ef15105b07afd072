"""Files that are not read, named for what they are and with the way to convert them."""

import codecs
import io
import re
import zipfile

# A format is recognised by at most so many bytes at the start of a file.
_SIGNATURE_BYTES = 1000
# A file is binary if it has a zero among so many first bytes, and is not marked as UTF-16.
_TEXT_TEST_BYTES = 200
_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
# The start of Microsoft's container for .xls files and for encrypted .xlsx files.
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"

_UNPACK = "Unpack it first."
_AS_CSV = "Save its table as CSV."
# For each format: a pattern for how a file starts, what it then is, and the way out.
_FORMATS = (
    (rb"\x1f\x8b", "compressed with gzip", _UNPACK),
    (rb"BZh\d1AY", "compressed with bzip2", _UNPACK),
    (rb"\xfd7zXZ", "compressed with xz", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", _UNPACK),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a", "a RAR archive", _UNPACK),
    (rb".{257}ustar[\0 ]", "a tar archive", _UNPACK),
    (rb"PAR1[\0-\x1f]", "a Parquet file", "Convert it: pandas.read_parquet(FILE).to_csv('a.csv')."),
    (rb"ARROW1\0", "an Arrow or Feather file", _AS_CSV),
    (rb"\x89HDF", "an HDF5 file", _AS_CSV),
    (rb"SQLite format 3\0", "an SQLite database", _AS_CSV),
    (rb"\x80[\x02-\x05]", "a Python pickle", _AS_CSV),
    (rb"#ROSBAG|\x89MCAP", "a ROS recording", _AS_CSV),
    (rb"%PDF-", "a PDF document", _AS_CSV),
    (rb"\x89PNG|\xff\xd8\xff", "a picture", "Give the numbers behind it, as CSV."),
    (
        rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1|\n\r\r\n.{4}\x4d\x3c",
        "a packet capture",
        "Export its fields as CSV, as with tshark -T fields.",
    ),
    (rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html|table)", "an HTML page", _AS_CSV),
    (rb"(\xef\xbb\xbf)?\s*<(\?xml|\w+[^>\n]*>\s*<\w+[^>\n]*>.*</)", "an XML document", _AS_CSV),
    (
        rb"version \d\s+run ",
        "an OMNeT++ result file",
        "Export it: opp_scavetool export -F CSV-R -o log.csv FILE.",
    ),
)


def _zip_members(data: bytes) -> list[str]:
    """Return the names in a ZIP archive, such as an .xlsx, .ods or .npz file, or else []."""
    if not data.startswith(b"PK"):
        return []
    try:
        return zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return []


def _refuse_arrays(data: bytes, members: list[str], source: str, columns: tuple[str, str]) -> None:
    """Refuse the arrays of MATLAB and NumPy, with the code that saves `columns` as CSV."""
    first, second = (column.replace(" ", "_") for column in columns)  # They name variables.

    def savetxt(array: str) -> str:
        return f"numpy.savetxt('table.csv', {array}, delimiter=',', header='{first},{second}')"

    is_binary = b"\0" in data[:_TEXT_TEST_BYTES] and not data.startswith(_UTF16_MARKS)
    if is_binary and (data.startswith(b"MATLAB ") or source.lower().endswith(".mat")):
        raise ValueError(
            f"{source}: is a MATLAB .mat file. Load it in MATLAB and save it as CSV, with your "
            f"own variables: writetable(table({first}(:), {second}(:), 'VariableNames', "
            f"{{'{first}', '{second}'}}), 'table.csv'). In Python, scipy.io.loadmat opens it."
        )
    if data.startswith(b"\x93NUMPY"):
        raise ValueError(
            f"{source}: is a NumPy .npy file, whose columns have no names. Save it as CSV, with "
            f"a heading for each column: {savetxt('numpy.load(FILE)')}."
        )
    if members and all(name.endswith(".npy") for name in members):
        stacked = f"numpy.column_stack([d['{first}'], d['{second}']])"
        raise ValueError(
            f"{source}: is a NumPy .npz archive. Save it as CSV, with your own arrays' names: "
            f"d = numpy.load(FILE); {savetxt(stacked)}."
        )


def refuse_binary(data: bytes, source: str, columns: tuple[str, str]) -> None:
    """Raise ValueError if a file's bytes are of a format that is known but not read.

    `columns` are the two headings that the caller needs. The advice on converting names them.
    """
    members = _zip_members(data)
    _refuse_arrays(data, members, source, columns)
    if data.startswith(_COMPOUND_FILE):
        raise ValueError(f"{source}: is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    if "content.xml" in members:
        raise ValueError(f"{source}: is an OpenDocument file. Save it as .xlsx or CSV.")
    if members and "[Content_Types].xml" not in members:
        raise ValueError(f"{source}: is a ZIP archive, and not an .xlsx file. {_UNPACK}")
    for signature, description, way_out in _FORMATS:
        if re.match(signature, data[:_SIGNATURE_BYTES], re.DOTALL):
            raise ValueError(f"{source}: is {description}, which is not read. {way_out}")
