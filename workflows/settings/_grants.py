"""From the options of `grant` to its conditions."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

from phy import Decoder, Link, Radio
from phy.channels import ChannelFacts
from phy.nr import GRANT_MCS, SLOT, periods, symbol_rate
from workflows.goals import Goal
from workflows.settings._allocation_lists import allocation_space
from workflows.settings._allocations import AllocationSpace
from workflows.settings._cell import Cell, parse_cell
from workflows.settings._channels import (
    AllocationChannel,
    ChannelHistory,
    allocation_channels,
    has_history,
)
from workflows.settings._conditions import SNR_DECIMALS, check_size
from workflows.settings._goals import parse_alphas, parse_goal
from workflows.settings._periods import SYMBOLS
from workflows.settings._read import Values, read
from workflows.settings._sampling import parse_decoder
from workflows.settings._values import word

# A fourth DMRS symbol is optional for a device, unless each of two hops has two of them.
_MOST_DMRS_WITHOUT_CAPABILITY = 3


@dataclass(frozen=True)
class GrantCondition:
    """One question for `grant`: what may be sent, in which cell, on which channel, to what end."""

    name: str
    allocations: AllocationSpace
    cell: Cell
    channel: Radio  # as it is simulated: the margin is taken off its SNR
    history: ChannelHistory | None  # None if the blocks fail independently
    decoder: Decoder
    goal: Goal
    seed: int
    tolerance: float  # the regret bound at which the search stops
    max_frames: int | None  # None leaves the budget to the search.
    frames: int | None  # for each point of an error curve, on a channel with a history
    devices: int | None  # how many devices' grants to export
    seeks_snr: bool  # With --snr lowest, the channel's SNR means nothing yet.
    header_bits: int = 0  # the part of `allocations.payload` that is not the user's update
    margin_db: float = 0.0

    @property
    def snr_db(self) -> float:
        """The Es/N0 that the user gave, or should provide: that before the margin."""
        return _shifted(self.channel.es_n0_db, self.margin_db)

    @property
    def facts(self) -> ChannelFacts:
        """The channel, as results describe it."""
        simulated = self.history.facts if self.history else ChannelFacts.of(self.channel)
        return replace(simulated, es_n0_db=self.snr_db)

    def link(self, row: int) -> Link:
        """Return the link of the allocation at this index of `allocations.offered`."""
        return self.allocations.offered[row].link(self.channel, self.decoder, self.cell.spacing)

    def at(self, snr: float) -> "GrantCondition":
        """Return the same condition at this Es/N0 before the margin, in dB."""
        channel = replace(self.channel, es_n0_db=_shifted(snr, -self.margin_db))
        history = self.history.with_radio(channel) if self.history else None
        return replace(self, channel=channel, history=history, seeks_snr=False)

    def with_antennas(self, antennas: int) -> "GrantCondition":
        """Return the same condition with so many receive antennas."""
        return self._with_radio(replace(self.channel, antennas=antennas))

    def _with_radio(self, channel: Radio) -> "GrantCondition":
        history = self.history.with_radio(channel) if self.history else None
        allocations = replace(self.allocations, channel=channel)
        return replace(self, channel=channel, history=history, allocations=allocations)

    def with_prbs(self, prbs: int) -> "GrantCondition":
        """Return the same where a grant may take so many PRBs, in a band that holds them."""
        cell = self.cell.with_prbs(prbs)
        allocations = replace(
            self.allocations,
            widths=range(self.allocations.widths[0], prbs + 1),
            hops=cell.hopping.on_offer(cell.bwp, self.channel),
            band=cell.band,
        )
        return replace(self, cell=cell, allocations=allocations)

    def with_power_limit(self, full_power_prbs: float) -> "GrantCondition":
        """Return the same for a device that reaches the SNR only on so many PRBs."""
        return self._with_radio(replace(self.channel, full_power_prbs=full_power_prbs))

    def with_lengths(self, lengths: Sequence[int]) -> "GrantCondition | None":
        """Return the same for blocks of so many symbols, or None if none holds the payload."""
        if not set(lengths) & set(self.allocations.offered_lengths):
            return None
        if tuple(lengths) == self.allocations.lengths:
            return self
        return replace(self, allocations=replace(self.allocations, lengths=tuple(lengths)))

    def without_fourth_dmrs(self) -> "GrantCondition":
        """Return the same for a device that lacks that optional capability."""
        allocations = replace(self.allocations, most_unhopped_dmrs=_MOST_DMRS_WITHOUT_CAPABILITY)
        return replace(self, allocations=allocations)

    def without_capabilities(self) -> "GrantCondition | None":
        """Return the same condition for a device that has no optional capability.

        Such a device has one grant of Release 15, one block in a slot, and MCS table 1 only. The
        result is None if it cannot send the payload.
        """
        basic_cell = replace(
            self.cell, periods=_periods_of_whole_slots(self.cell), grants=1, per_slot=1, release=15
        )
        space = self.allocations
        most_dmrs = min(space.most_unhopped_dmrs, _MOST_DMRS_WITHOUT_CAPABILITY)
        dmrs_counts = set(space.dmrs_symbols)
        if 0 in space.hops and max(dmrs_counts) > _MOST_DMRS_WITHOUT_CAPABILITY:
            dmrs_counts.add(_MOST_DMRS_WITHOUT_CAPABILITY)
        # Indices that were listed for another table mean nothing in table 1.
        mcs = space.mcs if 1 in space.tables else tuple(GRANT_MCS)
        lengths = space.lengths
        if lengths[-1] >= self.cell.longest:  # A longer period may leave room for longer blocks.
            lengths = tuple(range(lengths[0], basic_cell.longest + 1))
        try:
            basic_space = replace(
                space,
                tables=(1,),
                mcs=mcs,
                dmrs_symbols=tuple(sorted(dmrs_counts)),
                most_unhopped_dmrs=most_dmrs,
                lengths=lengths,
            )
        except ValueError:  # Nothing holds the payload.
            return None
        return replace(self, cell=basic_cell, allocations=basic_space)


def _shifted(snr_db: float, by_db: float) -> float:
    """Return the sum without its rounding error, as SNRs name results and key the cache."""
    return round(snr_db + by_db, SNR_DECIMALS) if by_db else snr_db


def with_margin(channel: AllocationChannel, margin_db: float) -> AllocationChannel:
    """Return the channel with a margin taken off its SNR."""
    if not margin_db:
        return channel
    radio = replace(channel.radio, es_n0_db=_shifted(channel.radio.es_n0_db, -margin_db))
    return AllocationChannel(radio, channel.history and channel.history.with_radio(radio))


def _periods_of_whole_slots(cell: Cell) -> tuple[int, ...]:
    """Return the cell's periods of Release 15 that last a slot or more, in symbols.

    If it allows none of those, they are all such periods from its shortest one up.
    """
    standard = [period for period in periods(cell.spacing) if period >= SLOT]
    allowed = tuple(period for period in standard if period in cell.periods)
    return allowed or tuple(period for period in standard if period >= cell.periods[0])


def _seeks_lowest_snr(snr: object) -> bool:
    """Return whether --snr is the word "lowest", and refuse any other word."""
    if word("snr", snr) == "lowest":
        return True
    if isinstance(snr, str) and snr.isalpha():
        raise ValueError(f"snr={snr!r} is no SNR. Give it in dB, such as 5, or use --snr lowest.")
    return False


def grant_conditions(values: Values) -> list[GrantCondition]:
    """Return a condition for each combination of the listed alphas and channels."""
    if values.get("payload") is None:
        raise ValueError("payload is missing. Give, say, --payload 32B.")
    cell = parse_cell(values)
    symbols_a_second = symbol_rate(cell.spacing)
    goals = [
        parse_goal({**values, "alpha": alpha, "symbol_rate": symbols_a_second}, SYMBOLS)
        for alpha in parse_alphas(values.get("alpha"))
    ]
    devices = read(values, "devices")
    seeks_snr = _seeks_lowest_snr(values.get("snr"))
    if (seeks_snr or devices) and not goals[0].has_requirement:
        raise ValueError(
            f"{'--snr lowest' if seeks_snr else '--devices'} needs a requirement. Add --deadline "
            "with --reliability, or --average-age."
        )
    if seeks_snr:
        values = {**values, "snr": 0}  # Any SNR serves until the search sets its own.
    margin_db = read(values, "margin")
    channels = [
        with_margin(channel, margin_db) for channel in allocation_channels(values, symbols_a_second)
    ]
    if values.get("frames") is not None and not has_history(values):
        raise ValueError(
            "The search chooses its own frames here. Limit them with --max-frames, or set "
            "--tolerance. --frames applies with --doppler, --speed or --trace."
        )
    # The channels differ only in their SNR and Doppler shift, so they share their allocations.
    allocations = allocation_space(values, cell, channels[0].radio)
    check_size(len(goals) * len(channels), 0)
    conditions = []
    for goal, (radio, history) in itertools.product(goals, channels):
        default_tolerance = goal.history_tolerance if history else goal.tolerance
        conditions.append(
            GrantCondition(
                name=read(values, "name"),
                allocations=allocations,
                cell=cell,
                channel=radio,
                history=history,
                decoder=parse_decoder(values),
                goal=goal,
                seed=read(values, "seed"),
                tolerance=read(values, "tolerance") or default_tolerance,
                max_frames=read(values, "max_frames"),
                frames=read(values, "frames"),
                devices=devices,
                seeks_snr=seeks_snr,
                header_bits=read(values, "headers"),
                margin_db=margin_db,
            )
        )
    return conditions
