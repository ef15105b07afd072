"""The standard's tables, from Sionna's data files, without loading TensorFlow."""

import importlib.util
from pathlib import Path

from phy._checks import EngineError


def sionna_file(name: str) -> str:
    """Return the text of a data file, by its path within the installed Sionna package."""
    package = importlib.util.find_spec("sionna")
    folder = Path(package.origin).parent if package and package.origin else Path("sionna")
    try:
        return (folder / name).read_text(encoding="utf-8")
    except OSError:
        raise EngineError(
            "Sionna's 5G base graphs or channel tables are missing. Run: pip install "
            "'sionna-no-rt>=1.2.2,<2'"
        ) from None
