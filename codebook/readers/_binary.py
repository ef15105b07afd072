"""Files that are not read, named for what they are and with the way to convert them."""

import io
import zipfile

_SAVE = "numpy.savetxt('table.csv', {}, delimiter=',', header='{}')"


def _is_npz(data: bytes) -> bool:
    try:
        names = zipfile.ZipFile(io.BytesIO(data)).namelist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        return False
    return bool(names) and all(name.endswith(".npy") for name in names)


def refuse_binary(data: bytes, source: str, columns: tuple[str, str]) -> None:
    """Refuse MATLAB's, NumPy's and old Excel files. `columns` are the two that advice saves."""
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
    if data.startswith(b"PK\x03\x04") and _is_npz(data):
        stacked = f"numpy.column_stack([d['{first}'], d['{second}']])"
        raise ValueError(
            f"{source}: is a NumPy .npz archive. Save it as CSV, with your own arrays' names: "
            f"d = numpy.load(FILE); {_SAVE.format(stacked, header)}."
        )
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{source}: is an old or encrypted Excel file. Save it as .xlsx or CSV.")
