"""An output folder: files are written whole or not at all, and only over our own."""

import contextlib
import itertools
import os
import uuid
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from phy.folders import try_writing
from workflows.render._ownership import FIGURES, Recogniser, is_ours, signed


class ExportError(ValueError):
    """The job is done, but its files were not written. `result` is what it would have returned."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


@contextlib.contextmanager
def exporting(result: Any, folder: Path) -> Iterator[None]:
    """Whatever fails in this block, the caller still gets the result."""
    try:
        yield
    except Exception as error:
        cause = str(error) if type(error) is ValueError else f"{type(error).__name__}: {error}"
        raise ExportError(f"The export to {folder} failed. {cause}", result) from error


def create_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # Root could write there, but is not meant to. On Windows the flag means nothing.
        if os.name == "posix" and not folder.stat().st_mode & 0o222:
            raise PermissionError(None, "it is read-only")
        try_writing(folder)
    except OSError as error:
        raise ValueError(
            f"The output folder {folder} cannot be written ({error.strerror}). Name another."
        ) from None


def places(folder: Path, pattern: str) -> list[Path]:
    """The path with this name, present or not, or those that match if it has a *."""
    return sorted(folder.glob(pattern)) if "*" in pattern else [folder / pattern]


def check_replaceable(folder: Path, kinds: Mapping[str, Recogniser]) -> list[Path]:
    """The files of these kinds that are there. It is an error if one is not ours."""
    present = {
        path: is_ours(path, recognise)
        for pattern, recognise in kinds.items()
        for path in places(folder, pattern)
        if os.path.lexists(path)
    }
    if foreign := [str(path) for path, ours in present.items() if not ours]:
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
    """By identity, as some file systems ignore case."""
    return path.exists() and any(map(path.samefile, others))


def _free_name(folder: Path, name: str, ours: Collection[Path]) -> str:
    """A figure's name is known only after the work, so it gives way to a user's file."""
    path = PurePosixPath(name)
    numbered = (str(path.with_stem(f"{path.stem}-{number}")) for number in itertools.count(2))
    return next(
        each
        for each in itertools.chain([name], numbered)
        if not os.path.lexists(folder / each) or _is_among(folder / each, ours)
    )


def replace_files(
    folder: Path,
    files: Mapping[str, bytes],
    kinds: Mapping[str, Recogniser],
    old_figures: Collection[Path] = (),
) -> None:
    """Write an export, and remove what is left of the one before it."""
    old = [*check_replaceable(folder, kinds), *old_figures]  # A long run may have seen new files.
    placed = {}
    for name, content in files.items():
        if name.endswith(".png") or name.startswith(f"{FIGURES}/"):
            free = _free_name(folder, name, old)
            placed[free] = signed(content, free)
        else:
            placed[name] = content
    write_files(folder, placed)
    written = [folder / name for name in placed]
    for path in old:
        if not _is_among(path, written):
            path.unlink(missing_ok=True)
