"""Names for the kinds of device in a list. A kind is all that have the same traffic."""

import collections
import os
import re
from collections.abc import Sequence

from workflows.settings import ListedDevice, Traffic

_NUMBERING = re.compile(r"[\W\d_]+$")
_SHORTEST_STEM = 2  # characters
_MOST_NAMES = 0.8  # What this share of the names have before their numbering stands for all.


def _stem(names: Sequence[str]) -> str:
    """Return what names have in common before their numbering, or nothing.

    >>> _stem(["sensor-01", "sensor-12"]), _stem(["pump A", "pump B"]), _stem(["door", "dock"])
    ('sensor', 'pump', '')
    """
    if len(names) == 1:
        return names[0]
    unnumbered = collections.Counter(_NUMBERING.sub("", name) for name in names)
    ((commonest, uses),) = unnumbered.most_common(1)
    if uses >= _MOST_NAMES * len(names) and len(commonest) >= _SHORTEST_STEM:
        return commonest
    shared = os.path.commonprefix(names)  # noqa: RUF071 (These are no paths.)
    stem = _NUMBERING.sub("", shared)
    ends_inside_a_word = any(name[len(stem) :][:1].islower() for name in names)
    return "" if ends_inside_a_word or len(stem) < _SHORTEST_STEM else stem


def _described(traffic: Traffic) -> str:
    """Return a kind in a few words, such as "32 B, 20 ms, 2 m/s"."""
    in_bytes = traffic.payload % 8 == 0
    parts = [f"{traffic.payload // 8} B" if in_bytes else f"{traffic.payload} bits"]
    seconds = traffic.deadline or traffic.average_age or 0
    parts.append(f"{seconds:.6g} s" if seconds >= 1 else f"{1000 * seconds:.6g} ms")
    if traffic.speed:
        parts.append(f"{traffic.speed:.3g} m/s")
    return ", ".join(parts)


def kind_names(devices: Sequence[ListedDevice]) -> dict[Traffic, str]:
    """Return a name of its own for each kind, in the order of the list."""
    members: dict[Traffic, list[str]] = {}
    for device in devices:
        members.setdefault(device.traffic, []).append(device.name)
    stems = {traffic: _stem(names) for traffic, names in members.items()}
    uses = collections.Counter(stems.values())

    names: dict[Traffic, str] = {}
    for traffic, stem in stems.items():
        if not stem:
            name = _described(traffic)
        elif uses[stem] > 1:
            name = f"{stem} ({_described(traffic)})"
        else:
            name = stem
        while name in names.values():
            name = f"{name}, like {members[traffic][0]}"
        names[traffic] = name
    return names
