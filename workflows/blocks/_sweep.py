"""Groups conditions that differ only in p or in the SNR, and makes each group's look-up table."""

from collections.abc import Sequence
from dataclasses import replace

from phy.channels import ChannelFacts
from workflows.blocks._fixed import Decided, fixed_choices
from workflows.results import Fades, LookupEntry, Sweep

_FROM_THE_RECOMMENDATION = LookupEntry.model_fields.keys() - {"p", "es_n0_db", "result"}


def _entry(index: int, each: Decided) -> LookupEntry:
    result = each.result
    own = {name: getattr(result.recommendation, name, None) for name in _FROM_THE_RECOMMENDATION}
    return LookupEntry(p=result.p, es_n0_db=result.es_n0_db, result=index, **own)


def _sweep(members: dict[int, Decided]) -> Sweep:
    first = next(iter(members.values()))
    block, schedule = fixed_choices({i: m for i, m in members.items() if m.result.recommendation})
    return Sweep(
        k=first.result.k,
        **dict(first.goal.stated),
        **{name: getattr(first.result, name) for name in Fades.model_fields},
        lookup=[_entry(*member) for member in members.items()],
        fixed_blocklength=block,
        fixed_schedule=schedule,
    )


def sweeps(decided: Sequence[Decided]) -> list[Sweep]:
    groups: dict[object, dict[float, int]] = {}
    for index, each in enumerate(decided):
        result, offer, channel = each.result, each.measured.offer, ChannelFacts.of(each.result)
        if channel.level is not None:
            # Tables from different files may be of different codes.
            code = (offer.decoder, offer.labels) if offer else result.name
            goal = replace(each.goal, confidence=0)  # which changes no schedule
            key = result.k, channel.family, goal, code
            groups.setdefault(key, {}).setdefault(channel.level, index)
    return [
        _sweep({index: decided[index] for _, index in sorted(group.items())})
        for group in groups.values()
        if len(group) > 1
    ]
