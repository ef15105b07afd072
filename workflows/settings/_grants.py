"""From the options of `grant` to its conditions."""

import itertools
import re
from dataclasses import dataclass

from phy import Decoder, Estimator, Link, Radio
from phy.channels import ChannelFacts
from phy.nr import MCS_TABLES, SHORTEST_WITH_DMRS, SLOT, SPACINGS, periods, symbol_rate
from workflows.goals import Goal
from workflows.settings._allocations import AllocationSpace
from workflows.settings._channels import ChannelHistory, channel_histories, has_history, radio_of
from workflows.settings._conditions import check_size, parse_alphas, parse_decoder, parse_goal
from workflows.settings._lists import channel_uses, items, levels, number, whole_numbers
from workflows.settings._read import Values, read
from workflows.settings._values import count, word

_ROUNDED = 0.01  # A period may be off by this share, as 2 symbols are no round time.
UNIT = "OFDM symbols"


@dataclass(frozen=True)
class GrantCondition:
    allocations: AllocationSpace
    bwp: int
    spacing: int  # kHz
    periods: tuple[int, ...]  # in symbols, rising
    grants: int
    channel: Radio
    history: ChannelHistory | None
    decoder: Decoder
    goal: Goal
    seed: int
    tolerance: float
    max_frames: int | None
    frames: int | None  # per point of a curve

    @property
    def facts(self) -> ChannelFacts:
        return self.history.facts if self.history else ChannelFacts.of(self.channel)

    def link(self, row: int) -> Link:
        return self.allocations.offered[row].link(self.channel, self.decoder, self.spacing)


def parse_spacing(values: Values) -> int:
    given = number("scs", re.sub(r"(?i) ?k(Hz)?$", "", str(read(values, "scs")).strip()))
    if given not in SPACINGS:
        kilohertz = given / 1000 if given >= 10_000 else given
        nearest = min(SPACINGS, key=lambda each: abs(each - kilohertz))
        raise ValueError(
            f"scs={given} is not a subcarrier spacing of 5G's data channel, which has "
            f"{', '.join(map(str, SPACINGS))} kHz. The nearest is --scs {nearest}."
        )
    return int(given)


def _period_text(symbols: int, spacing: int) -> str:
    return f"{1000 * symbols / symbol_rate(spacing):.5g}ms ({symbols} symbols)"


def parse_period(text: str, spacing: int) -> int:
    symbols, legal = channel_uses("period", text, symbol_rate(spacing), UNIT), periods(spacing)
    nearest = min(legal, key=lambda each: abs(each - symbols))
    if abs(symbols - nearest) <= _ROUNDED * nearest * text.endswith("s"):
        return nearest
    other = [each for each in legal if (each - symbols) * (nearest - symbols) < 0]
    then = _period_text(min(other, key=lambda p: abs(p - symbols)), spacing) if other else ""
    bare = (
        "" if text.endswith("s") else f" A bare number counts symbols: for a time, write {text}ms."
    )
    raise ValueError(
        f"period={text} is not one that the standard allows at {spacing} kHz. The nearest is "
        f"{_period_text(nearest, spacing)}{f', and on its other side {then}' * bool(then)}.{bare}"
    )


def _periods(values: Values, spacing: int, dmrs_symbols: int) -> tuple[int, ...]:
    allowed = periods(spacing)
    if values.get("period") is not None:
        allowed = sorted(
            {parse_period(text, spacing) for text in items("period", values["period"])}
        )
    shortest = SHORTEST_WITH_DMRS[dmrs_symbols]
    if allowed[-1] < shortest:
        enough = next(each for each in periods(spacing) if each >= shortest)
        raise ValueError(
            f"A block with {dmrs_symbols} DMRS symbols lasts at least {shortest} symbols, which is "
            f"longer than the period. Use --period {_period_text(enough, spacing)}, or fewer DMRS."
        )
    return tuple(allowed)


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
        return (1,) if read(values, "estimator") is Estimator.IDEAL else tuple(SHORTEST_WITH_DMRS)
    counts = whole_numbers("dmrs_symbols", given)
    return tuple(sorted({count(1, 4)("dmrs_symbols", each) for each in counts}))


def parse_channels(values: Values, rate: float) -> list[tuple[Radio, ChannelHistory | None]]:
    if has_history(values):
        return [(each.radio, each) for each in channel_histories(values, rate)]
    if values.get("snr") is None:
        raise ValueError("The channel is missing. Give --snr: Es/N0 per resource element, in dB.")
    return [(radio_of(values, snr), None) for snr in levels("snr", values["snr"])]


def grant_conditions(values: Values) -> list[GrantCondition]:
    """One for each listed alpha and channel."""
    for name in ("payload", "prbs"):
        if values.get(name) is None:
            raise ValueError(f"{name} is missing. Give, say, --payload 32B --prbs 11.")
    spacing, prbs, dmrs = parse_spacing(values), read(values, "prbs"), parse_dmrs(values, "auto")
    if (bwp := read(values, "bwp") or prbs) < prbs:
        raise ValueError(
            f"prbs={prbs} is more than the bandwidth part's {bwp}. Use --prbs {bwp}, or a larger "
            "--bwp."
        )
    allowed, rate = _periods(values, spacing, dmrs[0]), symbol_rate(spacing)
    goals = [
        parse_goal({**values, "alpha": alpha, "symbol_rate": rate}, UNIT)
        for alpha in dict.fromkeys(parse_alphas(values.get("alpha")))
    ]
    channels = parse_channels(values, rate)
    if values.get("frames") is not None and not has_history(values):
        raise ValueError(
            "The search chooses its own frames here. Limit them with --max-frames, or set "
            "--tolerance. --frames applies with --doppler, --speed or --trace."
        )
    tables, longest = parse_tables(values, "1,3"), min(allowed[-1], SLOT)
    allocations = AllocationSpace(
        read(values, "payload"), prbs, tables, dmrs, longest, channels[0][0]
    )
    check_size(len(goals) * len(channels), 0)
    return [
        GrantCondition(
            allocations=allocations,
            bwp=bwp,
            spacing=spacing,
            periods=allowed,
            grants=read(values, "grants"),
            channel=channel,
            history=history,
            decoder=parse_decoder(values),
            goal=goal,
            seed=read(values, "seed"),
            tolerance=read(values, "tolerance")
            or (goal.history_tolerance if history else goal.tolerance),
            max_frames=read(values, "max_frames"),
            frames=read(values, "frames"),
        )
        for goal, (channel, history) in itertools.product(goals, channels)
    ]
