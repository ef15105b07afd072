"""Allocations and grants that are given, for `bler` to measure and for `verify` to check."""

import itertools
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import ValidationError

from codebook import read_text
from phy import Decoder, Link, Radio
from phy.channels import ChannelFacts
from phy.nr import (
    ALL_UPLINK,
    MCS_TABLES,
    SHORTEST_WITH_DMRS,
    SLOT,
    Allocation,
    Grant,
    Tdd,
    symbol_rate,
)
from workflows.goals import Goal
from workflows.results import GrantResult, Grants, Shape, allocation_text
from workflows.settings._allocations import is_one_block
from workflows.settings._cell import UNIT, parse_period, parse_spacing
from workflows.settings._channels import FADING_KEYS, RADIO_OPTIONS, ChannelHistory, has_history
from workflows.settings._conditions import (
    Condition,
    check_size,
    parse_decoder,
    parse_goal,
    parse_sampling,
)
from workflows.settings._grants import (
    parse_channels,
    parse_dmrs,
    parse_tables,
)
from workflows.settings._lists import whole_numbers
from workflows.settings._offer import Offer
from workflows.settings._read import Values, read

_SHAPE_KEYS = ("mcs", "prbs", "symbols")
_ALLOCATION_KEYS = (*_SHAPE_KEYS, "mcs_table", "dmrs_symbols", "period")
_BLOCK_KEYS = (
    "k",
    "n",
    "schedule",
    "p",
    "ebn0",
    "modulation",
    "base_graph",
    "overhead",
    "bit_rate",
    "symbol_rate",
)
_MOST_BYTES = 200_000_000  # of a result.json


def has_allocation(values: Values) -> bool:
    return any(values.get(key) is not None for key in (*_ALLOCATION_KEYS, "grant"))


def _refuse(values: Values, keys: tuple[str, ...], other: str) -> None:
    for key in keys:
        if values.get(key) is not None:
            raise ValueError(f"--{key.replace('_', '-')} does not go with {other}. Leave one out.")


def _checked(allocation: Allocation) -> Allocation:
    last, shortest = (
        len(MCS_TABLES[allocation.mcs_table]) - 1,
        SHORTEST_WITH_DMRS[allocation.mapping][allocation.dmrs_symbols],
    )
    if not 0 <= allocation.mcs <= last:
        raise ValueError(
            f"mcs={allocation.mcs} is not in table {allocation.mcs_table}. Use 0 to {last}."
        )
    if not shortest <= allocation.symbols <= SLOT:
        raise ValueError(
            f"symbols={allocation.symbols} is out of range with {allocation.dmrs_symbols} of DMRS. "
            f"Use {shortest} to {SLOT}."
        )
    if not is_one_block(allocation):
        raise ValueError(
            f"MCS {allocation.mcs} puts {allocation.tbs} bits and their CRC into "
            f"{allocation.coded_bits} here, but only one code block at a rate of up to 0.95 is "
            f"simulated. Use a lower --mcs, or fewer PRBs or symbols."
        )
    return allocation


def _allocations(values: Values) -> list[Allocation]:
    _refuse(values, _BLOCK_KEYS, "an allocation, which has its own code and timing")
    for key in _SHAPE_KEYS:
        if values.get(key) is None:
            raise ValueError(
                f"An allocation needs --{key} too, as in --mcs 5 --prbs 11 --symbols 4."
            )
    mcs, symbols = (dict.fromkeys(whole_numbers(key, values[key])) for key in ("mcs", "symbols"))
    lists = parse_tables(values, "1"), mcs, [read(values, "prbs")], symbols, parse_dmrs(values, "1")
    check_size(len(lists[0]) * len(mcs) * len(symbols) * len(lists[-1]), 0)
    return [
        _checked(replace(Allocation(*each), mapping=read(values, "mapping")))
        for each in itertools.product(*lists)
    ]


def allocation_conditions(values: Values) -> list[Condition]:
    """One for each listed allocation and SNR."""
    spacing, decoder, allocations = (
        parse_spacing(values),
        parse_decoder(values),
        _allocations(values),
    )
    goal, channels, found = parse_goal(values), parse_channels(values, symbol_rate(spacing)), []
    check_size(len(allocations) * len(channels), 0)
    for allocation, (radio, _) in itertools.product(allocations, channels):
        link = allocation.link(radio, decoder, spacing)
        offer = Offer(
            link.k, (link.channel,), (link.n,), 1, decoder, link.base_graph, allocation, spacing
        )
        name, sampling = (
            allocation_text(Shape.of(allocation, spacing)),
            parse_sampling({**values, "n": link.n}, goal, None),
        )
        found.append(
            Condition(name, offer, ChannelFacts.of(radio), sampling, read(values, "seed"), goal)
        )
    return found


@dataclass(frozen=True)
class SentGrants:
    """A row is an index into `grants`. With no history, their periods play no part."""

    grants: tuple[Grant, ...]
    tdd: Tdd
    spacing: int
    channel: Radio
    history: ChannelHistory | None
    decoder: Decoder
    goal: Goal
    seed: int

    def link(self, row: int) -> Link:
        return self.grants[row].allocation.link(self.channel, self.decoder, self.spacing)


def _sent(grants: tuple[Grant, ...], tdd: Tdd, values: Values) -> list[SentGrants]:
    spacing, decoder, seed = parse_spacing(values), parse_decoder(values), read(values, "seed")
    goal = parse_goal({**values, "symbol_rate": symbol_rate(spacing)}, UNIT)
    channels = parse_channels(values, symbol_rate(spacing))
    return [SentGrants(grants, tdd, spacing, *channel, decoder, goal, seed) for channel in channels]


def _stored_options(result: GrantResult, given: Values) -> Values:
    """What the result was for, where nothing else is given."""
    decoder = result.simulation.decoder
    stored = {option: getattr(result, field) for field, option in RADIO_OPTIONS.items()}
    stored |= {"snr": result.es_n0_db, "doppler": result.doppler_hz, "scs": result.scs_khz}
    stored |= {"delay": result.delay, "deadline": result.deadline}
    if "decoder" not in given:
        stored |= {"decoder": decoder.rule, "decoder_schedule": decoder.schedule}
        stored |= {
            "iterations": decoder.iterations,
            "decoder_offset": decoder.offset,
            "decoder_scale": decoder.scale,
        }
    if result.trace is not None and "trace" not in given:
        raise ValueError(
            f"These grants are for the log {result.trace}. Give it with --trace, and with any "
            "options that it was read with, such as --where."
        )
    replaced = {"trace": FADING_KEYS, "speed": ["doppler"], "fading": ["rice_k", "delay_spread"]}
    dropped = {key for option in given for key in replaced.get(option, ())}
    return {key: value for key, value in stored.items() if key not in dropped} | dict(given)


def _exported(path: Path) -> list[GrantResult]:
    path = path / "result.json" if path.is_dir() else path
    try:
        results = Grants.model_validate_json(read_text(path, _MOST_BYTES)).results
    except ValidationError:
        raise ValueError(
            f"{path} is not what 'grant' found. Give the folder that 'grant --out' wrote, or the "
            "result.json in it."
        ) from None
    if not any(each.recommendation for each in results):
        raise ValueError(f"{path} recommends no grant, so there is nothing to check.")
    return results


def sent_grants(values: Values) -> list[SentGrants]:
    """From an export, or one for each listed allocation; and for each channel."""
    found = []
    if values.get("grant") is not None:
        _refuse(
            values,
            (*_ALLOCATION_KEYS, *_BLOCK_KEYS, "scs", "mapping"),
            "--grant, which says what is sent",
        )
        for result in _exported(read(values, "grant")):
            if best := result.recommendation:
                found += _sent(
                    tuple(each.grant for each in best.grants),
                    result.pattern,
                    _stored_options(result, values),
                )
        return found
    if has_history(values) == (values.get("period") is None):
        raise ValueError(
            "An allocation's age is checked with --period, such as 0.5ms, and with --doppler, "
            "--speed or --trace. Give both, or to check its error rate neither."
        )
    period = parse_period(str(values.get("period", SLOT)).strip(), parse_spacing(values))
    for allocation in _allocations(values):
        if allocation.symbols > period:
            raise ValueError(
                f"{allocation.symbols} symbols do not fit a period of {period}. Use a longer one."
            )
        found += _sent((Grant(allocation, 0, period),), ALL_UPLINK, values)
    return found
