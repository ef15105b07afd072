"""The file that each device of a plan gets: near its name, and safe on Linux, macOS and Windows."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from types import MappingProxyType

DEVICES = "devices"  # the folder of the devices' configurations
_SUFFIX = ".json"
# Windows allows 260 characters in a whole path, and other systems 255 bytes in a name. This leaves
# room for the folders, a number, and the accents that macOS stores apart from their letters.
_MAX_STEM_BYTES = 80
# A stem that is longer still is none that `device_files` gave.
_MAX_NUMBERED_STEM_BYTES = _MAX_STEM_BYTES + 10
# Windows takes these for its own devices, in any case and before any suffix.
_RESERVED = re.compile(r"(con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³])(?=\.|$)", re.IGNORECASE)
# The stem of a name with no letter or digit.
_NAMELESS = "device"
_NONE_TAKEN: Mapping[str, str] = MappingProxyType({})


def _is_kept(character: str) -> bool:
    """Return whether it is a letter, an accent or a digit of any script, or one of "-_."."""
    return unicodedata.category(character)[0] in "LMN" or character in "-_."


def _stem(name: str) -> str:
    """Return a name with a _ for each run of characters that some system or shell would mind."""
    composed = unicodedata.normalize("NFC", name)
    words = "".join(character if _is_kept(character) else " " for character in composed).split()
    stem = "_".join(words).lstrip("-_.")
    stem = stem.encode()[:_MAX_STEM_BYTES].decode(errors="ignore").rstrip(".")
    if reserved := _RESERVED.match(stem):
        return f"{reserved[0]}_{stem[reserved.end() :]}"
    return stem or _NAMELESS


def file_key(file: str) -> str:
    """Return what two paths share if a file system may take them for the same file."""
    # Windows compares capitals, by which ı is i. macOS folds the case, and takes accents apart.
    return unicodedata.normalize("NFD", unicodedata.normalize("NFD", file).upper().casefold())


def is_device_file(file: str) -> bool:
    """Return whether `device_files` may have given this path. A saved plan may have been edited."""
    stem = file.removeprefix(f"{DEVICES}/").removesuffix(_SUFFIX)
    return (
        file == f"{DEVICES}/{stem}{_SUFFIX}"
        and all(map(_is_kept, stem))
        and 0 < len(stem.encode()) <= _MAX_NUMBERED_STEM_BYTES
        and not stem.startswith(("-", "."))
        and not _RESERVED.match(stem)
    )


def device_files(names: Sequence[str], taken: Mapping[str, str] = _NONE_TAKEN) -> list[str]:
    """Return the file of each of these distinct names, from the folder of the export.

    `taken` has the files of an earlier plan, by name. Those names keep their files, and no other
    name gets one of them. Names that would share a file are numbered, but a name that needs no
    change goes before one that does.

    >>> device_files(["a/b", "a_b", "A_B", "../con"])
    ['devices/a_b-2.json', 'devices/a_b.json', 'devices/A_B-3.json', 'devices/con_.json']
    """
    files: dict[str, str] = {}
    used: set[str] = set()

    def claim(name: str, file: str) -> None:
        if name not in files and file_key(file) not in used:
            files[name] = file
            used.add(file_key(file))

    for name, file in taken.items():
        if is_device_file(file):
            claim(name, file)
    stems = {name: _stem(name) for name in names}
    for name in sorted(names, key=lambda name: stems[name] != name):
        claim(name, f"{DEVICES}/{stems[name]}{_SUFFIX}")
    last_numbers: dict[str, int] = {}
    for name, stem in stems.items():
        key = file_key(stem)
        while name not in files:
            last_numbers[key] = last_numbers.get(key, 1) + 1
            claim(name, f"{DEVICES}/{stem}-{last_numbers[key]}{_SUFFIX}")
    return [files[name] for name in names]
