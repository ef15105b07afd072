"""From the options of `grant` to its conditions."""

import itertools
from dataclasses import dataclass, replace

from phy import Decoder, Estimator, Link, Radio
from phy.channels import ChannelFacts
from phy.nr import GRANT_MCS, MCS_TABLES, SHORTEST_WITH_DMRS, SLOT, periods, symbol_rate
from workflows.goals import Goal
from workflows.results import counted
from workflows.settings._allocations import AllocationSpace
from workflows.settings._cell import UNIT, Cell, parse_cell, period_text
from workflows.settings._channels import (
    ChannelHistory,
    channel_histories,
    has_history,
    radio_of,
    refuse_without_trace,
)
from workflows.settings._conditions import check_size, parse_alphas, parse_decoder, parse_goal
from workflows.settings._lists import levels, whole_numbers
from workflows.settings._read import Values, read
from workflows.settings._values import count, word

_Channel = tuple[Radio, ChannelHistory | None]


@dataclass(frozen=True)
class GrantCondition:
    name: str
    allocations: AllocationSpace
    cell: Cell
    channel: Radio
    history: ChannelHistory | None
    decoder: Decoder
    goal: Goal
    seed: int
    tolerance: float
    max_frames: int | None
    frames: int | None  # per point of a curve
    devices: int | None
    seeks_snr: bool  # With --snr lowest, the channel's SNR means nothing yet.

    def at(self, snr: float) -> "GrantCondition":
        """Return the same at this Es/N0, in dB."""
        channel = replace(self.channel, es_n0_db=snr)
        history = self.history and self.history.with_radio(channel)
        return replace(self, channel=channel, history=history, seeks_snr=False)

    def with_antennas(self, antennas: int) -> "GrantCondition":
        channel = replace(self.channel, antennas=antennas)
        history = self.history and self.history.with_radio(channel)
        allocations = replace(self.allocations, channel=channel)
        return replace(self, channel=channel, history=history, allocations=allocations)

    def with_prbs(self, prbs: int) -> "GrantCondition":
        """Return the same where a grant may take so many PRBs, in a band that holds them."""
        cell = replace(self.cell, prbs=prbs, bwp=max(self.cell.bwp, self.cell.first_prb + prbs))
        widths = range(self.allocations.widths[0], prbs + 1)
        return replace(self, cell=cell, allocations=replace(self.allocations, widths=widths))

    @property
    def facts(self) -> ChannelFacts:
        return self.history.facts if self.history else ChannelFacts.of(self.channel)

    def link(self, row: int) -> Link:
        return self.allocations.offered[row].link(self.channel, self.decoder, self.cell.spacing)

    def without_capabilities(self) -> "GrantCondition | None":
        """The same for a device with no optional capability, if such a one can send the payload."""
        cell, space = self.cell, self.allocations
        usual = [each for each in periods(cell.spacing) if each >= SLOT]
        allowed = [each for each in usual if each in cell.periods] or [
            each for each in usual if each >= cell.periods[0]
        ]
        cell = replace(cell, periods=tuple(allowed), grants=1, per_slot=1, release=15)
        dmrs, mcs = (
            tuple(sorted({min(each, 3) for each in space.dmrs_symbols})),
            space.mcs if 1 in space.tables else tuple(GRANT_MCS),
        )
        lengths = (
            space.lengths
            if space.lengths[-1] < self.cell.longest
            else tuple(range(space.lengths[0], cell.longest + 1))
        )
        try:
            space = replace(space, tables=(1,), mcs=mcs, dmrs_symbols=dmrs, lengths=lengths)
        except ValueError:
            return None
        return replace(self, cell=cell, allocations=space)


def parse_tables(values: Values, default: str) -> tuple[int, ...]:
    given = values.get("mcs_table")
    tables = sorted(set(whole_numbers("mcs_table", default if given is None else given)))
    for table in tables:
        if table not in MCS_TABLES:
            raise ValueError(f"mcs_table={table} is no MCS table of the uplink. Use 1, 2 or 3.")
    return tuple(tables)


def parse_dmrs(values: Values, default: str) -> tuple[int, ...]:
    """More pilots tell the ideal receiver nothing, so for it "auto" is one."""
    given = default if values.get("dmrs_symbols") is None else values["dmrs_symbols"]
    if word("dmrs_symbols", given) == "auto":
        return (1,) if read(values, "estimator") is Estimator.IDEAL else (1, 2, 3, 4)
    counts = whole_numbers("dmrs_symbols", given)
    return tuple(sorted({count(1, 4)("dmrs_symbols", each) for each in counts}))


def parse_channels(values: Values, rate: float) -> list[_Channel]:
    refuse_without_trace(values)
    if has_history(values):
        return [(each.radio, each) for each in channel_histories(values, rate)]
    if values.get("snr") is None:
        raise ValueError("The channel is missing. Give --snr: Es/N0 per resource element, in dB.")
    return [(radio_of(values, snr), None) for snr in levels("snr", values["snr"])]


def _lengths(values: Values, cell: Cell, dmrs: int) -> tuple[int, ...]:
    shortest = SHORTEST_WITH_DMRS[cell.mapping][dmrs]
    needs = (
        f"A block of mapping type {cell.mapping.upper()} with {counted(dmrs, 'DMRS symbol')} "
        f"lasts at least {shortest} symbols"
    )
    if cell.periods[-1] < shortest:
        enough = next(each for each in periods(cell.spacing) if each >= shortest)
        raise ValueError(
            f"{needs}, which is longer than the period. Use --period "
            f"{period_text(enough, cell.spacing)}, or fewer DMRS."
        )
    if cell.longest < shortest:
        raise ValueError(
            f"{needs}, but --tdd {cell.tdd.slots} has only {cell.longest} of uplink in a row. Use "
            "a pattern with a U slot."
        )
    legal = range(shortest, cell.longest + 1)
    if values.get("symbols") is None:
        return tuple(legal)
    listed = sorted(set(whole_numbers("symbols", values["symbols"])))
    if wrong := [each for each in listed if each not in legal]:
        raise ValueError(
            f"symbols={wrong[0]} is out of range for this mapping, DMRS and period. Use "
            f"{legal[0]} to {legal[-1]}."
        )
    return tuple(listed)


def _allocations(values: Values, cell: Cell, channel: Radio) -> AllocationSpace:
    dmrs, mcs, tables = parse_dmrs(values, "auto"), tuple(GRANT_MCS), "1,3"
    if values.get("mcs") is not None:
        legal, tables = count(GRANT_MCS[0], GRANT_MCS[-1]), "1"
        mcs = tuple(sorted({legal("mcs", each) for each in whole_numbers("mcs", values["mcs"])}))
    if (fewest := read(values, "min_prbs")) > cell.prbs:
        raise ValueError(
            f"min_prbs={fewest} is more than the {cell.prbs} PRBs on offer. Use {cell.prbs} or "
            "less."
        )
    space = AllocationSpace(
        payload=read(values, "payload"),
        widths=range(fewest, cell.prbs + 1),
        lengths=_lengths(values, cell, dmrs[0]),
        tables=parse_tables(values, tables),
        mcs=mcs,
        dmrs_symbols=dmrs,
        mapping=cell.mapping,
        channel=channel,
    )
    if not cell.rules(space.offered_lengths).singles:
        raise ValueError(
            f"No grant with a period of {period_text(cell.periods[-1], cell.spacing)} or less "
            "keeps to --per-slot and --mapping. Allow a period of a slot or more."
        )
    return space


def grant_conditions(values: Values) -> list[GrantCondition]:
    """One for each listed alpha and channel."""
    if values.get("payload") is None:
        raise ValueError("payload is missing. Give, say, --payload 32B.")
    cell = parse_cell(values)
    rate = symbol_rate(cell.spacing)
    goals = [
        parse_goal({**values, "alpha": alpha, "symbol_rate": rate}, UNIT)
        for alpha in dict.fromkeys(parse_alphas(values.get("alpha")))
    ]
    lowest, devices = str(values.get("snr")).strip().lower() == "lowest", read(values, "devices")
    if not lowest and str(values.get("snr") or 0).isalpha():
        raise ValueError(
            f"snr={values['snr']!r} is no SNR. Give it in dB, such as 5, or use --snr lowest."
        )
    if (lowest or devices) and not goals[0].has_requirement:
        raise ValueError(
            f"{'--snr lowest' if lowest else '--devices'} needs a requirement. Add --deadline with "
            "--reliability, or --average-age."
        )
    channels = parse_channels({**values, "snr": 0} if lowest else values, rate)
    if values.get("frames") is not None and not has_history(values):
        raise ValueError(
            "The search chooses its own frames here. Limit them with --max-frames, or set "
            "--tolerance. --frames applies with --doppler, --speed or --trace."
        )
    allocations = _allocations(values, cell, channels[0][0])
    check_size(len(goals) * len(channels), 0)
    return [
        GrantCondition(
            name=read(values, "name"),
            allocations=allocations,
            cell=cell,
            channel=channel,
            history=history,
            decoder=parse_decoder(values),
            goal=goal,
            seed=read(values, "seed"),
            tolerance=read(values, "tolerance")
            or (goal.history_tolerance if history else goal.tolerance),
            max_frames=read(values, "max_frames"),
            frames=read(values, "frames"),
            devices=devices,
            seeks_snr=lowest,
        )
        for goal, (channel, history) in itertools.product(goals, channels)
    ]
