"""An output folder: files are written whole or not at all, and only over our own."""

import contextlib
import os
import stat
import uuid
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from phy.folders import try_writing
from workflows.render._ownership import FIGURES, Recogniser, is_ours, signed

# The bits of a file's mode that let its owner, its group or anyone write.
_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


class ExportError(ValueError):
    """The job is done, but its files were not written. `result` is what it would have returned."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


@contextlib.contextmanager
def exporting(result: Any, folder: Path) -> Iterator[None]:
    """Turn any failure in this block into an ExportError, so that the caller keeps the result."""
    try:
        yield
    except Exception as error:
        cause = str(error) if type(error) is ValueError else f"{type(error).__name__}: {error}"
        raise ExportError(f"The export to {folder} failed. {cause}", result) from error


def create_folder(folder: Path) -> None:
    """Create the folder if it is missing. Raise ValueError if no file can be written in it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Root could write there, but is not meant to. On Windows the flag means nothing.
        if os.name == "posix" and not folder.stat().st_mode & _WRITE_BITS:
            raise PermissionError(None, "it is read-only")
        try_writing(folder)
    except OSError as error:
        raise ValueError(
            f"The output folder {folder} cannot be written ({error.strerror}). Name another."
        ) from None


def paths_for(folder: Path, pattern: str) -> list[Path]:
    """Return the path with this name, present or not; or for a pattern with *, its matches."""
    return sorted(folder.glob(pattern)) if "*" in pattern else [folder / pattern]


def check_replaceable(folder: Path, kinds: Mapping[str, Recogniser]) -> list[Path]:
    """Return the files of these kinds that are there. Raise ValueError if one is not ours."""
    present = {
        path: is_ours(path, recognise)
        for pattern, recognise in kinds.items()
        for path in paths_for(folder, pattern)
        if os.path.lexists(path)
    }
    foreign = [str(path) for path, ours in present.items() if not ours]
    if foreign:
        raise ValueError(
            f"The export would overwrite {', '.join(foreign)}, which ldpc-aoi did not write. "
            "Move what you want to keep, or name another folder."
        )
    return list(present)


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write every file beside its place, and only then move them all in."""
    staged: dict[Path, Path] = {}
    try:
        for name, content in files.items():
            target = folder / name
            target.parent.mkdir(exist_ok=True)
            staged[target] = target.with_name(f".{uuid.uuid4().hex}.tmp")
            with staged[target].open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        for target, temporary in staged.items():
            temporary.replace(target)
    except OSError as error:
        raise ValueError(
            f"Cannot write {target} ({error.strerror}). Free some space, close the file or name "
            "another folder, and run the same command: nothing needs simulating again."
        ) from None
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)


def _is_among(path: Path, others: Collection[Path]) -> bool:
    """Return whether it is one of these files. Names cannot tell, as some systems ignore case."""
    return path.exists() and any(map(path.samefile, others))


def _identity(path: Path) -> tuple[int, int]:
    """Return what `samefile` compares, so that thousands of files can be looked up in a set."""
    status = path.stat()
    return status.st_dev, status.st_ino


def _free_name(folder: Path, name: str, ours: Collection[Path]) -> str:
    """Return this name, or if a user's file has it, the first free one with -2, -3, ... added.

    A figure's name is known only after the work, which is too late to refuse the folder.
    """
    path = PurePosixPath(name)
    number = 1
    while os.path.lexists(folder / name) and not _is_among(folder / name, ours):
        number += 1
        name = str(path.with_stem(f"{path.stem}-{number}"))
    return name


def replace_files(
    folder: Path,
    files: Mapping[str, bytes],
    kinds: Mapping[str, Recogniser],
    old_files: Collection[Path] = (),
) -> None:
    """Write an export, and remove what is left of the one before it.

    `files` has the content for each path in the folder. `kinds` has the name or glob pattern of
    each kind of file that an export may hold, with the test that tells ours from the user's.
    `old_files` are further files that are known to be ours, such as figures.
    """
    # The folder was checked before the work, but the user may have added files since.
    old = [*check_replaceable(folder, kinds), *old_files]
    placed = {}
    for name, content in files.items():
        if name.endswith(".png") or name.startswith(f"{FIGURES}/"):
            free = _free_name(folder, name, old)
            placed[free] = signed(content, free)
        else:
            placed[name] = content
    write_files(folder, placed)
    written = {_identity(folder / name) for name in placed}
    for path in old:
        if not path.exists() or _identity(path) not in written:
            path.unlink(missing_ok=True)
