"""Groups conditions that differ only in p or in the SNR, and makes each group's look-up table."""

from collections.abc import Sequence
from dataclasses import replace

from phy.channels import ChannelFacts
from workflows.blocks._fixed import Decided, fixed_choices
from workflows.results import Fades, LookupEntry, Sweep

# A look-up entry copies these fields from its condition's recommendation.
_COPIED_FIELDS = LookupEntry.model_fields.keys() - {"p", "es_n0_db", "result"}


def _lookup_entry(index: int, member: Decided) -> LookupEntry:
    result = member.result
    copied = {name: getattr(result.recommendation, name, None) for name in _COPIED_FIELDS}
    return LookupEntry(p=result.p, es_n0_db=result.es_n0_db, result=index, **copied)


def _sweep(members: dict[int, Decided]) -> Sweep:
    """Return the sweep of these conditions, which are keyed by their index in the results."""
    first = next(iter(members.values()))
    answered = {index: member for index, member in members.items() if member.result.recommendation}
    fixed_blocklength, fixed_schedule = fixed_choices(answered)
    return Sweep(
        k=first.result.k,
        decode_every=first.result.decode_every,
        **dict(first.goal.stated),
        **{name: getattr(first.result, name) for name in Fades.model_fields},
        lookup=[_lookup_entry(index, member) for index, member in members.items()],
        fixed_blocklength=fixed_blocklength,
        fixed_schedule=fixed_schedule,
    )


def _sweep_key(member: Decided) -> object:
    """Return what the conditions of one sweep have in common."""
    result = member.result
    offer = member.measured.offer
    # Tables from different files may be of different codes.
    code = (offer.decoder, offer.labels) if offer else result.name
    # The confidence changes no schedule.
    goal = replace(member.goal, confidence=0)
    return result.k, ChannelFacts.of(result).family, goal, code, result.decode_every


def sweeps(decided: Sequence[Decided]) -> list[Sweep]:
    """Return a sweep for each group of conditions that differ only in p or in the SNR.

    Its members come by rising p or SNR. Of two conditions at the same level, the first counts.
    """
    groups: dict[object, dict[float, int]] = {}
    for index, member in enumerate(decided):
        level = ChannelFacts.of(member.result).level
        if level is not None:
            index_by_level = groups.setdefault(_sweep_key(member), {})
            index_by_level.setdefault(level, index)
    return [
        _sweep({index: decided[index] for _, index in sorted(index_by_level.items())})
        for index_by_level in groups.values()
        if len(index_by_level) > 1
    ]
