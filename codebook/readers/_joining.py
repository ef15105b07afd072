"""Tables made of other tables: the curves of several files, and several modulations of one."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from codebook._table import Block, Codebook
from codebook.readers._columns import is_modulation
from codebook.readers._modulations import modulation_label
from codebook.readers._rows import NamedTable, Part
from phy.arrays import Floats, Integers

# With no error in N frames, ε is below this many over N, with 95% confidence: the rule of three.
ERRORS_FOR_NONE = 3
# The name of a joined table lists at most so many files.
_MAX_NAMED_FILES = 3
_ACROSS_MODULATIONS = "(all modulations compared)"
_JOINED_WARNING = (
    "The curves of several files are compared. They are taken to be of one payload and one kind "
    "of channel."
)
_APART_WARNING = (
    "This file is not compared with the others, as two of them have the same n, or differ in a "
    "column such as decoder or channel."
)


class _Member(NamedTuple):
    """A table that may be joined with others, and its `part`, which is then known to exist."""

    named: NamedTable
    part: Part


def zeros_at_their_limit(epsilon: Floats, frames: Integers) -> Floats:
    """Return ε with each 0 raised to its 95% upper limit, 3/frames. Frames of 0 are unknown.

    A table needs this before it loses its counts, or no errors would pass for a true ε of 0.
    """
    limit = ERRORS_FOR_NONE / np.maximum(frames, ERRORS_FOR_NONE)
    return np.where((epsilon == 0) & (frames > 0), limit, epsilon)


def warnings_of(tables: Sequence[NamedTable], *further: str) -> tuple[str, ...]:
    """Return the tables' warnings and then the further ones, each once."""
    inherited = [warning for named in tables for warning in named.warnings]
    return tuple(dict.fromkeys([*inherited, *further]))


def _without_counts(table: Codebook) -> Codebook:
    if table.frames is None:
        return table
    epsilon = zeros_at_their_limit(table.epsilon, table.frames)
    return replace(table, epsilon=epsilon, frames=None, errors=None)


def _stacked(tables: Sequence[Codebook]) -> Codebook:
    """Return one table with the entries of all. It has counts only if all have them."""
    by_blocks = {tuple(table.blocks): table for table in tables}  # A file may be given twice.
    tables = list(by_blocks.values())
    names = ["n", "epsilon"]
    if all(table.frames is not None for table in tables):
        names += ["frames", "errors"]
    else:
        tables = [_without_counts(table) for table in tables]
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(table, name) for table in tables]) for name in names
    }
    labels = np.concatenate([table.labels for table in tables])
    return Codebook(**columns, modulation=labels if any(labels) else None)


def _stacked_by_condition(tables: Sequence[NamedTable], *warnings: str) -> list[NamedTable]:
    """Return one table for each condition, with the entries of all tables of that condition."""
    groups: dict[object, list[NamedTable]] = {}
    for named in tables:
        condition = (named.k, named.p, named.erasure_probability, named.es_n0_db)
        groups.setdefault(condition, []).append(named)
    return [
        replace(
            group[0],
            table=_stacked([named.table for named in group]),
            warnings=warnings_of(group, *warnings),
        )
        for group in groups.values()
    ]


def _can_join(members: list[_Member]) -> bool:
    """Return whether each block is in one file only, and the files agree in all their settings."""
    owner_by_block: dict[Block, tuple[str, str]] = {}
    value_by_setting: dict[str, str] = {}
    for named, part in members:
        owner = (part.file, part.stem)
        for block in named.table.blocks:
            if owner_by_block.setdefault(block, owner) != owner:
                return False
        for setting, value in part.settings:
            if value_by_setting.setdefault(setting, value) != value:
                return False
    return True


def _joined_part(parts: list[Part]) -> Part:
    """Return the part that stands for several files, named as in "a + b + c + 2 more"."""
    stems = list(dict.fromkeys(part.stem for part in parts))
    if len(stems) > _MAX_NAMED_FILES:
        stems = [*stems[:_MAX_NAMED_FILES], f"{len(stems) - _MAX_NAMED_FILES} more"]
    return replace(
        parts[0],
        file=", ".join(dict.fromkeys(part.file for part in parts)),
        stem=" + ".join(stems),
        settings=tuple(dict.fromkeys(setting for part in parts for setting in part.settings)),
    )


def _joined(members: list[_Member]) -> list[NamedTable]:
    """Return the tables that compare several files, one for each condition."""
    part = _joined_part([member.part for member in members])
    tables = [member.named for member in members]
    fading = tables[0].fading if all(named.fading for named in tables) else None
    return [
        replace(named, name=part.name, part=part, fading=fading)
        for named in _stacked_by_condition(tables, _JOINED_WARNING)
    ]


def _joinable_groups(tables: list[NamedTable], files: Sequence[str] | None) -> list[list[_Member]]:
    """Return the tables of one payload and kind of channel, where several files have such."""
    groups: dict[object, list[_Member]] = {}
    for named in tables:
        part = named.part
        if part is None:
            continue
        is_wanted = part.one_curve if files is None else part.file in files
        if is_wanted:
            has_snr = named.es_n0_db is not None
            channel = (named.fading or "none", named.rice_k, named.coherence, has_snr)
            groups.setdefault((named.k, channel, part.split_by), []).append(_Member(named, part))
    return [group for group in groups.values() if len({part.file for _, part in group}) > 1]


def join_files(tables: list[NamedTable], files: Sequence[str] | None = None) -> list[NamedTable]:
    """Return the tables with those of `files` joined, by payload and kind of channel.

    Without `files`, all files that hold one curve are joined. The joined tables take the place of
    the first of their members.
    """
    replacements: dict[int, list[NamedTable]] = {}  # by a table's id, as it has no hash
    for members in _joinable_groups(tables, files):
        if _can_join(members):
            replacements |= {id(named): [] for named, _ in members}
            replacements[id(members[0].named)] = _joined(members)
        elif files is not None:
            for named, _ in members:
                warned = replace(named, warnings=(*named.warnings, _APART_WARNING))
                replacements[id(named)] = [warned]
    return [new for named in tables for new in replacements.get(id(named), [named])]


def _modulation_of(part: Part) -> str:
    """Return the label of the modulation by which a part was split from its file, or ""."""
    return "/".join(
        modulation_label(heading, cell) for heading, cell in part.split_by if is_modulation(heading)
    )


def _with_rival_modulations(tables: list[NamedTable]) -> list[NamedTable]:
    """Return the tables whose payload comes with two or more modulations."""
    labels_by_k: dict[int | None, set[str]] = {}
    for named in tables:
        labels_by_k.setdefault(named.k, set()).update(named.table.labels)
    return [named for named in tables if len(labels_by_k[named.k]) > 1]


def _modulation_comparisons(tables: list[NamedTable]) -> list[NamedTable]:
    """Return the tables that a modulation column split, put together again at every condition."""
    groups: dict[Part, list[NamedTable]] = {}
    for named in tables:
        if named.part and (label := _modulation_of(named.part)):
            other_splits = tuple(
                (heading, cell)
                for heading, cell in named.part.split_by
                if not is_modulation(heading)
            )
            part = Part(named.part.file, named.part.stem, other_splits, across_modulations=True)
            labelled = replace(named.table, modulation=np.full(len(named.table), label))
            groups.setdefault(part, []).append(replace(named, table=labelled))
    return [
        replace(named, name=f"{part.name} {_ACROSS_MODULATIONS}", part=part)
        for part, group in groups.items()
        for named in _stacked_by_condition(_with_rival_modulations(group))
    ]


def is_across_modulations(named: NamedTable) -> bool:
    """Return whether a table was put together to compare the modulations of a file."""
    return named.part is not None and named.part.across_modulations


def compares_nothing(named: NamedTable) -> bool:
    """Return whether a table is a comparison across modulations that holds only one."""
    return is_across_modulations(named) and len(named.table.families) < 2


def with_comparisons(tables: list[NamedTable]) -> list[NamedTable]:
    """Return the tables, and after them one for each condition that has several modulations."""
    comparisons = _modulation_comparisons(tables)
    return tables + [named for named in comparisons if not compares_nothing(named)]


def whole_curves(tables: list[NamedTable], *, join: bool) -> list[NamedTable]:
    """Return the tables with their comparisons rebuilt to hold every point of every curve.

    `with_comparisons` leaves out the SNRs at which only one modulation was measured, and
    interpolating needs them. With `join`, the files that hold one curve are joined first.
    """
    split_files = {named.part.file for named in tables if named.part and _modulation_of(named.part)}

    def is_rebuilt(named: NamedTable) -> bool:
        part = named.part
        return part is not None and part.across_modulations and part.file in split_files

    kept = [named for named in tables if not is_rebuilt(named)]
    if join:
        kept = join_files(kept)
    return kept + _modulation_comparisons(kept)
