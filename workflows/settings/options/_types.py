"""The types of the values that options take. None always stands for the default."""

import os
from collections.abc import Iterable
from typing import SupportsFloat, TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]
Number: TypeAlias = SupportsFloat | str | None  # 20, 1e6 or "0.25%"
Numbers: TypeAlias = Number | Iterable[Number]  # 0.05, [0.03, 0.05] or "0.01:0.05:0.01"
Text: TypeAlias = str | None
