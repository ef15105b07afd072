"""Files that are not read, named for what they are and with the way to convert them."""

import io
import re
import zipfile

_SAVE = "numpy.savetxt('table.csv', {}, delimiter=',', header='{}')"
_UNPACK, _AS_CSV = "Unpack it first.", "Save its table as CSV."
# How a file starts, what it then is, and the way out.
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


def _members(data: bytes) -> list[str]:
    """The names in a ZIP archive, which .xlsx, .ods and .npz files are too."""
    try:
        return zipfile.ZipFile(io.BytesIO(data)).namelist() if data.startswith(b"PK") else []
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return []


def refuse_binary(data: bytes, source: str, columns: tuple[str, str]) -> None:
    """Refuse a format that is known but not read. `columns` are the two that advice saves."""
    first, second = columns
    header = f"{first},{second}"
    is_binary = b"\0" in data[:200] and not data.startswith((b"\xff\xfe", b"\xfe\xff"))
    if is_binary and (data.startswith(b"MATLAB ") or source.lower().endswith(".mat")):
        raise ValueError(
            f"{source}: is a MATLAB .mat file. Load it in MATLAB and save it as CSV, with your "
            f"own variables: writetable(table({first}(:), {second}(:), 'VariableNames', "
            f"{{'{first}', '{second}'}}), 'table.csv'). In Python, scipy.io.loadmat opens it."
        )
    if data.startswith(b"\x93NUMPY"):
        raise ValueError(
            f"{source}: is a NumPy .npy file, whose columns have no names. Save it as CSV, with "
            f"a heading for each column: {_SAVE.format('numpy.load(FILE)', header)}."
        )
    members = _members(data)
    if members and all(name.endswith(".npy") for name in members):
        stacked = f"numpy.column_stack([d['{first}'], d['{second}']])"
        raise ValueError(
            f"{source}: is a NumPy .npz archive. Save it as CSV, with your own arrays' names: "
            f"d = numpy.load(FILE); {_SAVE.format(stacked, header)}."
        )
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{source}: is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    if "content.xml" in members:
        raise ValueError(f"{source}: is an OpenDocument file. Save it as .xlsx or CSV.")
    if members and "[Content_Types].xml" not in members:
        raise ValueError(f"{source}: is a ZIP archive, and not an .xlsx file. {_UNPACK}")
    for start, what, way_out in _FORMATS:
        if re.match(start, data[:1000], re.DOTALL):
            raise ValueError(f"{source}: is {what}, which is not read. {way_out}")
