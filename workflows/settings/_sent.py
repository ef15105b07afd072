"""Allocations and grants that are given, for `bler` to measure and for `verify` to check."""

import itertools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from codebook import read_text
from phy import Decoder, Link, Radio
from phy.channels import ChannelFacts
from phy.nr import ALL_UPLINK, SLOT, Grant, Tdd, symbol_rate
from workflows.goals import Goal
from workflows.results import GrantResult, Grants, Shape, allocation_text
from workflows.settings._allocation_lists import ALLOCATION_KEYS, BLOCK_KEYS, listed_allocations
from workflows.settings._channels import (
    FADING_KEYS,
    RADIO_OPTIONS,
    ChannelHistory,
    allocation_channels,
)
from workflows.settings._conditions import Condition, check_size
from workflows.settings._goals import parse_goal
from workflows.settings._grants import with_margin
from workflows.settings._offer import Offer
from workflows.settings._periods import SYMBOLS, parse_period, parse_spacing
from workflows.settings._read import Values, read, refuse_beside
from workflows.settings._sampling import parse_decoder, parse_sampling

_MOST_BYTES = 200_000_000  # of a result.json
# An option that is given to `verify --grant`, and the stored options that it makes void.
_REPLACES = {"trace": FADING_KEYS, "speed": ("doppler",), "fading": ("rice_k", "delay_spread")}


def allocation_conditions(values: Values) -> list[Condition]:
    """Return a condition of `bler` for each listed allocation at each listed SNR."""
    spacing = parse_spacing(values)
    decoder = parse_decoder(values)
    allocations = listed_allocations(values)
    goal = parse_goal(values)
    radios = [channel.radio for channel in allocation_channels(values, symbol_rate(spacing))]
    check_size(len(allocations) * len(radios), 0)
    conditions = []
    for allocation, radio in itertools.product(allocations, radios):
        link = allocation.link(radio, decoder, spacing)
        offer = Offer(
            k=link.k,
            channels=(link.channel,),
            listed=(link.n,),
            step=1,
            decoder=decoder,
            base_graph=link.base_graph,
            allocation=allocation,
            spacing=spacing,
        )
        conditions.append(
            Condition(
                name=allocation_text(Shape.of(allocation, spacing)),
                offer=offer,
                channel=ChannelFacts.of(radio),
                sampling=parse_sampling({**values, "n": link.n}, goal, history=None),
                seed=read(values, "seed"),
                goal=goal,
            )
        )
    return conditions


@dataclass(frozen=True)
class SentGrants:
    """The grants of one device on one channel, for `verify` to check."""

    grants: tuple[Grant, ...]  # With no history, their periods play no part.
    tdd: Tdd
    spacing: int  # of the subcarriers, in kHz
    channel: Radio
    history: ChannelHistory | None
    decoder: Decoder
    goal: Goal
    seed: int

    def link(self, row: int) -> Link:
        """Return the link of the grant at this index of `grants`."""
        return self.grants[row].allocation.link(self.channel, self.decoder, self.spacing)


def sent_grants(values: Values) -> list[SentGrants]:
    """Return an export's grants, or else the listed allocations, on each listed channel."""
    if values.get("grant") is not None:
        return _exported_grants(values)
    return _listed_grants(values)


def _on_each_channel(
    grants: tuple[Grant, ...], tdd: Tdd, values: Values, margin_db: float = 0.0
) -> list[SentGrants]:
    """Return the grants on each channel of the options, with a margin taken off its SNR."""
    spacing = parse_spacing(values)
    decoder = parse_decoder(values)
    seed = read(values, "seed")
    goal = parse_goal({**values, "symbol_rate": symbol_rate(spacing)}, SYMBOLS)
    sent = []
    for channel in allocation_channels(values, symbol_rate(spacing)):
        radio, history = with_margin(channel, margin_db)
        if history is not None and history.facts.is_still:
            history = None  # Its error rate is checked, with every frame at a new place.
        sent.append(SentGrants(grants, tdd, spacing, radio, history, decoder, goal, seed))
    return sent


def _listed_grants(values: Values) -> list[SentGrants]:
    """Return each listed allocation as one grant, in a cell that is all uplink."""
    period = parse_period(str(values.get("period", SLOT)).strip(), parse_spacing(values))
    sent = []
    for allocation in listed_allocations(values):
        if allocation.symbols > period:
            raise ValueError(
                f"{allocation.symbols} symbols do not fit a period of {period}. Use a longer one."
            )
        sent += _on_each_channel((Grant(allocation, 0, period),), ALL_UPLINK, values)
    has_period = values.get("period") is not None
    if has_period != any(checked.history for checked in sent):
        raise ValueError(
            "An allocation's age is checked with --period, such as 0.5ms, and with --doppler or "
            "--speed above 0, or --trace. Give both, or to check its error rate neither."
        )
    return sent


def _exported_grants(values: Values) -> list[SentGrants]:
    """Return the grants that each result of an export recommends."""
    settled = (*ALLOCATION_KEYS, *BLOCK_KEYS, "scs", "mapping")
    refuse_beside(values, settled, "--grant, which says what is sent")
    sent = []
    for result in _read_export(read(values, "grant")):
        if result.recommendation:
            grants = tuple(configured.grant for configured in result.recommendation.grants)
            options = _with_stored_options(values, result)
            sent += _on_each_channel(grants, result.pattern, options, result.margin_db)
    return sent


def _read_export(path: Path) -> list[GrantResult]:
    """Return the results in a folder that `grant` wrote, or in its result.json."""
    if path.is_dir():
        path = path / "result.json"
    try:
        results = Grants.model_validate_json(read_text(path, _MOST_BYTES)).results
    except ValidationError:
        raise ValueError(
            f"{path} is not what 'grant' found, nor a plan. Give the folder that 'grant --out' or "
            "'plan --out' wrote, or the result.json in it."
        ) from None
    if not any(result.recommendation for result in results):
        raise ValueError(f"{path} recommends no grant, so there is nothing to check.")
    return results


def _with_stored_options(given: Values, result: GrantResult) -> Values:
    """Return the given options, completed by those that the result was found with."""
    if result.trace is not None and "trace" not in given:
        raise ValueError(
            f"These grants are for the log {result.trace}. Give it with --trace, and with any "
            "options that it was read with, such as --where."
        )
    stored: dict[str, Any] = {
        **{option: getattr(result, field) for field, option in RADIO_OPTIONS.items()},
        "snr": result.es_n0_db,
        "doppler": result.doppler_hz,
        "scs": result.scs_khz,
        "delay": result.delay,
        "deadline": result.deadline,
    }
    if "decoder" not in given:  # The stored decoder's settings need not suit another one.
        decoder = result.simulation.decoder
        stored |= {
            "decoder": decoder.rule,
            "decoder_schedule": decoder.schedule,
            "iterations": decoder.iterations,
            "decoder_offset": decoder.offset,
            "decoder_scale": decoder.scale,
        }
    for option in given:
        for replaced in _REPLACES.get(option, ()):
            stored.pop(replaced, None)
    return stored | dict(given)
