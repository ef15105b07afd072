"""Whether a folder can be written."""

import uuid
from pathlib import Path


def try_writing(folder: Path) -> None:
    """Create and delete a file in the folder, which raises OSError if it cannot be written.

    `tempfile` does not serve: on Windows it takes a refusal for a clash of names, and tries on.
    """
    probe = folder / f".{uuid.uuid4().hex}.tmp"
    probe.touch(exist_ok=False)
    probe.unlink()
