"""Tables made of other tables: several files' curves, and several modulations."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from codebook._table import Codebook
from codebook.readers._other_columns import is_modulation, modulation_label
from codebook.readers._rows import NamedTable, Part

_ACROSS = "(all modulations compared)"
_NAMED_FILES = 3  # in the name of a joined table
_JOINED = (
    "The curves of several files are compared. They are taken to be of one payload and one kind "
    "of channel."
)
_APART = (
    "This file is not compared with the others, as two of them have the same n, or differ in a "
    "column such as decoder or channel."
)
Member = tuple[NamedTable, Part]


def _uncounted(table: Codebook) -> Codebook:
    """The table without its counts. No errors then counts as 3/frames, and not as an ε of 0."""
    if table.frames is None:
        return table
    epsilon = np.where(table.epsilon == 0, 3 / np.maximum(table.frames, 3), table.epsilon)
    return replace(table, epsilon=epsilon, frames=None, errors=None)


def _stacked(tables: Sequence[Codebook]) -> Codebook:
    tables = [*{tuple(table.blocks): table for table in tables}.values()]  # a file given twice
    names = ["n", "epsilon"]
    if all(table.frames is not None for table in tables):
        names += ["frames", "errors"]
    else:
        tables = [*map(_uncounted, tables)]
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(table, name) for table in tables]) for name in names
    }
    labels = np.concatenate([table.labels for table in tables])
    return Codebook(**columns, modulation=labels if any(labels) else None)


def _by_condition(tables: Sequence[NamedTable], *notes: str, **shared: Any) -> list[NamedTable]:
    """One table for each condition, with the entries of all the tables of that condition."""
    groups: dict[object, list[NamedTable]] = {}
    for each in tables:
        groups.setdefault((each.k, each.p, each.erasure_probability, each.es_n0_db), []).append(
            each
        )
    return [
        replace(
            group[0],
            table=_stacked([each.table for each in group]),
            warnings=(*dict.fromkeys([*(w for each in group for w in each.warnings), *notes]),),
            **shared,
        )
        for group in groups.values()
    ]


def _can_join(members: list[Member]) -> bool:
    """Whether each block is in one file only, and no column tells the files' links apart."""
    owners = {(b, part.file, part.stem) for each, part in members for b in each.table.blocks}
    settings = {setting for _, part in members for setting in part.settings}
    return len(owners) == len({block for block, *_ in owners}) and len(settings) == len(
        dict(settings)
    )


def _joined(members: list[Member]) -> list[NamedTable]:
    stems = [*dict.fromkeys(part.stem for _, part in members)]
    more = f" + {len(stems) - _NAMED_FILES} more" if len(stems) > _NAMED_FILES else ""
    part = replace(
        members[0][1],
        file=", ".join(dict.fromkeys(part.file for _, part in members)),
        stem=" + ".join(stems[:_NAMED_FILES]) + more,
        settings=tuple({setting: None for _, part in members for setting in part.settings}),
    )
    tables = [each for each, _ in members]
    fading = tables[0].fading if all(each.fading for each in tables) else None
    return _by_condition(tables, _JOINED, name=part.name, part=part, fading=fading)


def join_files(tables: list[NamedTable], files: Sequence[str] | None = None) -> list[NamedTable]:
    """Join these files, or else all that hold one curve, by payload and kind of channel."""
    groups: dict[object, list[Member]] = {}
    for each in tables:
        if (part := each.part) and (part.one_curve if files is None else part.file in files):
            channel = (each.fading or "none", each.rice_k, each.coherence, each.es_n0_db is None)
            groups.setdefault((each.k, channel, part.split_by), []).append((each, part))
    replaced: dict[int, list[NamedTable]] = {}
    for members in groups.values():
        if len({part.file for _, part in members}) == 1:
            continue
        if _can_join(members):
            replaced |= {id(each): [] for each, _ in members}
            replaced[id(members[0][0])] = _joined(members)
        elif files is not None:
            for each, _ in members:
                replaced[id(each)] = [replace(each, warnings=(*each.warnings, _APART))]
    return [new for each in tables for new in replaced.get(id(each), [each])]


def _modulation(part: Part) -> str:
    return "/".join(modulation_label(h, cell) for h, cell in part.split_by if is_modulation(h))


def comparisons(tables: list[NamedTable]) -> list[NamedTable]:
    """The tables that a modulation column split, put together again, at every condition."""
    groups: dict[Part, list[NamedTable]] = {}
    for each in tables:
        if each.part and (label := _modulation(each.part)):
            rest = tuple(pair for pair in each.part.split_by if not is_modulation(pair[0]))
            whole = Part(each.part.file, each.part.stem, rest, across_modulations=True)
            table = replace(each.table, modulation=np.full(len(each.table), label))
            groups.setdefault(whole, []).append(replace(each, table=table))
    found = []
    for part, members in groups.items():
        labels: dict[int | None, set[str]] = {}
        for each in members:
            labels.setdefault(each.k, set()).update(each.table.labels)
        rivals = [each for each in members if len(labels[each.k]) > 1]
        found += _by_condition(rivals, name=f"{part.name} {_ACROSS}", part=part)
    return found


def compares_nothing(each: NamedTable) -> bool:
    """Whether this is a comparison across modulations that holds only one."""
    return bool(each.part and each.part.across_modulations) and len(each.table.families) < 2


def with_comparisons(tables: list[NamedTable]) -> list[NamedTable]:
    return tables + [each for each in comparisons(tables) if not compares_nothing(each)]


def whole_curves(tables: list[NamedTable], *, join: bool) -> list[NamedTable]:
    """The tables with their comparisons rebuilt to hold every point of every curve."""
    split = {each.part.file for each in tables if each.part and _modulation(each.part)}
    own = [
        each
        for each in tables
        if not (each.part and each.part.across_modulations and each.part.file in split)
    ]
    own = join_files(own) if join else own
    return own + comparisons(own)
