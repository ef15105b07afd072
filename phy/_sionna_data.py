"""The standard's tables, from Sionna's data files, and whether Sionna's installation is sound.

The distributions `sionna` and `sionna-no-rt` both install the package `sionna`, and pip lets one
overwrite the other's files. Each has a version 1, on TensorFlow, and a version 2, on PyTorch.
Nothing here imports Sionna.
"""

import hashlib
import importlib.util
import re
from pathlib import Path

from phy._checks import EngineError

_REQUIREMENT = "sionna-no-rt>=1.2.2,<2"  # as in pyproject.toml
_OLDEST_VERSION = (1, 2, 2)
_FIRST_PYTORCH_VERSION = (2,)
_DISTRIBUTIONS = ("sionna", "sionna-no-rt")

# Where a kind of table may lie in the package. Sionna 2.2 has a folder for each release of
# TR 38.901.
_BASE_GRAPH_FOLDERS = ("phy/fec/ldpc/codes",)
_TDL_FOLDERS = ("phy/channel/tr38901/models", "phy/channel/tr38901/models/v16_1")
# Each table's folders, and how the SHA-256 of its text begins in Sionna 1.2.2. Cached counts rest
# on these tables, so no others may stand in for them.
_TABLES = {
    "5G_bg1.csv": (_BASE_GRAPH_FOLDERS, "4ae766634def05dc"),
    "5G_bg2.csv": (_BASE_GRAPH_FOLDERS, "4f4db6f760744698"),
    "TDL-A.json": (_TDL_FOLDERS, "b56888b8392f2e12"),
    "TDL-B.json": (_TDL_FOLDERS, "246d8c5930a8721a"),
    "TDL-C.json": (_TDL_FOLDERS, "6dea193df23e9c4e"),
    "TDL-D.json": (_TDL_FOLDERS, "ef21c1dda98838ac"),
    "TDL-E.json": (_TDL_FOLDERS, "5d9cf8519179a183"),
}

# A plain install would do nothing, if pip believes that the files are there.
_REINSTALL = f'Run: pip install --force-reinstall --no-deps "{_REQUIREMENT}"'
_SEPARATE = (
    "Two versions of Sionna cannot share an environment, so give ldpc-aoi one of its own: in its "
    'source folder, run "pipx install ." or "make run".'
)
_MEND = 'To mend this one, run "pip uninstall sionna sionna-no-rt", and install one of them again.'


def _package_folder() -> Path | None:
    """Return the folder that `import sionna` would load, if there is one."""
    package = importlib.util.find_spec("sionna")
    if package is None or not package.submodule_search_locations:
        return None
    return Path(next(iter(package.submodule_search_locations)))


def _text_of(path: Path) -> str:
    """Return a file's text, with any line ending as a newline, or "" if it cannot be read."""
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def _right_table(package: Path, name: str) -> str:
    """Return the table's text, or "" if the package has no copy that equals Sionna 1.2.2's."""
    folders, digest = _TABLES[name]
    for folder in folders:
        text = _text_of(package / folder / name)
        if hashlib.sha256(text.encode()).hexdigest().startswith(digest):
            return text
    return ""


def _version_of_files(package: Path) -> str:
    """Return the version of the Sionna that last wrote to this folder, or "" if it is gone."""
    stated = re.search(r"""^__version__ = ["'](.+)["']""", _text_of(package / "__init__.py"), re.M)
    return stated[1] if stated else ""


def _installed_beside(package: Path) -> list[tuple[str, str]]:
    """Return the name and version of each distribution that pip has installed into this folder.

    One that lies further along the path is merely hidden, which does no harm.
    """
    from importlib import metadata  # noqa: PLC0415 (slow to import)

    return [
        (name, distribution.version)
        for name in _DISTRIBUTIONS
        for distribution in metadata.distributions(name=name, path=[str(package.parent)])
    ]


def _version_conflict(package: Path) -> str:
    """Return why the package's code is not that of one Sionna 1, and the way out, or ""."""
    version = _version_of_files(package)
    installed = _installed_beside(package)
    if not version:
        # Installing ours again would overwrite the user's own Sionna once more.
        is_shared = any(name == "sionna" for name, _ in installed)
        way_out = f"{_SEPARATE} {_MEND}" if is_shared else _REINSTALL
        return (
            f"Sionna's files are missing from {package}, as happens when one of sionna and "
            f"sionna-no-rt is uninstalled after both were installed. {way_out}"
        )
    if len({number for _, number in installed} | {version}) > 1:
        names = " and ".join(f"{name} {number}" for name, number in installed)
        return (
            f"Sionna's installation is mixed: pip has put {names} into {package}, and the files "
            f"of version {version} have overwritten the other's. {_SEPARATE} {_MEND}"
        )
    numbers = tuple(map(int, re.findall(r"\d+", version)))
    if not _OLDEST_VERSION <= numbers < _FIRST_PYTORCH_VERSION:
        return f"{package} holds Sionna {version}, but ldpc-aoi needs {_REQUIREMENT}. {_SEPARATE}"
    return ""


def _table_problem(package: Path | None, name: str) -> str:
    """Return why there is no right copy of this table, and the way out."""
    if package is None:
        return (
            "Sionna is not installed, and every engine needs its 5G base graphs and channel "
            f"tables. {_REINSTALL}"
        )
    return (
        f"Sionna's table {name}, which every engine needs, is missing or is not that of version "
        f"1.2.2. {_version_conflict(package) or _REINSTALL}"
    )


def sionna_table(name: str) -> str:
    """Return the text of a base graph or a TDL model, by its file's name, or raise EngineError.

    Any version of Sionna serves, and so does a mixed one, if that file is the right one.
    """
    package = _package_folder()
    if package and (text := _right_table(package, name)):
        return text
    raise EngineError(_table_problem(package, name))


def check_sionna_runs() -> None:
    """Raise EngineError, with the cause and the way out, unless Sionna 1 itself can be run."""
    for name in _TABLES:
        sionna_table(name)
    package = _package_folder()
    assert package is not None  # It has the tables.
    problem = _version_conflict(package)
    if not problem and importlib.util.find_spec("tensorflow") is None:
        problem = f'TensorFlow is not installed. This brings it: pip install "{_REQUIREMENT}"'
    if problem:
        raise EngineError(
            "The sionna engine, which 'verify' uses too, cannot run here. The other engines can, "
            f"as Sionna's tables are intact. {problem}"
        )
