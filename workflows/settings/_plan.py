"""From the options of `plan` to its cell, and to the condition of a device in that cell."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from phy import Fading
from phy.channels import MAX_DECIBELS, SUBCARRIERS
from phy.nr import ALL_UPLINK, periods, symbol_rate
from workflows.results import Plan, PlannedCell
from workflows.settings._cell import Cell, parse_cell
from workflows.settings._channels import radio_of
from workflows.settings._declare import options_of
from workflows.settings._devices import Traffic
from workflows.settings._goals import parse_goal
from workflows.settings._grants import GrantCondition, grant_conditions
from workflows.settings._hopping import Hopping, parse_hopping
from workflows.settings._lists import distinct_whole_numbers
from workflows.settings._periods import SYMBOLS
from workflows.settings._read import Values, read
from workflows.settings._sampling import parse_decoder
from workflows.settings.options import PlanOptions

_OPTIONS = options_of(PlanOptions)
_THERMAL_NOISE_DBM = -174  # in one Hz
_FRAME_CYCLE_S = 10.24  # The frame number wraps after this time.
# A still device's verdict takes as many frames as it needs. Once it is in, an upper limit may stay
# this share above its figure.
_STILL_TOLERANCE = 0.4
# The options that describe the cell and its link, and so are the same for all devices.
_CELL_KEYS = ("bandwidth", "bwp", "scs", "tdd", "special", "carrier", "mapping")
_LINK_KEYS = ("fading", "rice_k", "delay_spread", "antennas", "estimator", "margin", "delay")
_DECODER_KEYS = ("decoder", "decoder_schedule", "iterations", "decoder_offset", "decoder_scale")
_GRANT_KEYS = ("headers", "mcs_table", "per_slot", "release", "hopping", "hop_offset")
_PLAN_KEYS = ("reserve", "target_snr", "noise_figure", "confidence", "seed", "max_frames")
_KEYS = (*_CELL_KEYS, *_LINK_KEYS, *_DECODER_KEYS, *_GRANT_KEYS, *_PLAN_KEYS)
# These have other defaults than in `grant`.
_REAL_DEFAULTS = ("fading", "estimator", "headers", "margin", "per_slot", "release", "mcs_table")


def _read(values: Values, name: str) -> Any:
    """Return an option's value, converted and checked, or else its default in a plan."""
    return _OPTIONS[name].value(name, values.get(name))


def _seconds(time: float | None) -> str | None:
    return None if time is None else f"{time!r}s"


@dataclass(frozen=True)
class PlanSettings:
    """All that a plan depends on, but for its devices. Equal settings give equal grants."""

    cell: PlannedCell = field(hash=False)
    confidence: float
    seed: int
    max_frames: int | None
    given: Mapping[str, Any] = field(compare=False, repr=False)  # the options that these are from
    warnings: tuple[str, ...] = field(compare=False, repr=False)  # of a cell that cannot exist
    capabilities: tuple[str, ...] = field(compare=False, repr=False)  # that the cell asks for

    @classmethod
    def parse(cls, options: Values) -> Self:
        """Return the settings that the options of `plan` describe."""
        given = {name: options[name] for name in _KEYS if options.get(name) is not None}
        if "bandwidth" not in given and "bwp" not in given:
            raise ValueError("The band is missing. Give the carrier, as in --bandwidth 40MHz.")
        values = {name: _OPTIONS[name].default for name in _REAL_DEFAULTS} | given
        whole_cell = parse_cell({**values, "hopping": None, "hop_offset": None})
        return cls(
            cell=_planned_cell(values, whole_cell),
            confidence=read(values, "confidence"),
            seed=read(values, "seed"),
            max_frames=_read(values, "max_frames"),
            given=given,
            warnings=whole_cell.warnings,
            capabilities=whole_cell.capabilities,
        )

    @classmethod
    def of(cls, plan: Plan) -> Self:
        """Return the settings with which a plan was made."""
        return cls.parse(options_of_plan(plan))

    def changed(self, **options: object) -> "PlanSettings":
        """Return the settings with these options in place of those given. None is the default."""
        return PlanSettings.parse({**self.given, **options})

    @property
    def band(self) -> range:
        """The PRBs that grants may take."""
        return range(self.cell.reserve, self.cell.bwp - self.cell.reserve)

    @property
    def capacity(self) -> float:
        """The PRBs of that band that are uplink, on average over time."""
        symbols = self.cell.pattern.symbols
        return len(self.band) * symbols.count("U") / len(symbols)

    def received_snr_db(self, snr_db: float, prbs: int) -> float:
        """Return the SNR on so many PRBs of a device that has this one on one, at full power."""
        return min(self.cell.target_snr_db, snr_db - 10 * math.log10(prbs))

    def condition(self, traffic: Traffic, snr_db: float = math.inf) -> GrantCondition:
        """Return the question for a device with this SNR on one PRB at full power.

        The SNR is that before the margin. The condition's PRBs count from the start of `band`.
        """
        at_target = _at_the_target(self, traffic)
        spare_db = snr_db - self.cell.target_snr_db
        if spare_db >= 10 * math.log10(len(self.band)):
            return at_target
        if spare_db >= 0:
            return at_target.with_power_limit(10 ** (spare_db / 10))
        return at_target.with_power_limit(1).at(max(snr_db, self.cell.margin_db - MAX_DECIBELS))


@functools.lru_cache(maxsize=4)
def _at_the_target(settings: PlanSettings, traffic: Traffic) -> GrantCondition:
    """Return the condition of a device that reaches the target SNR on any number of PRBs."""
    cell = settings.cell
    values = _link_options(cell) | {
        "bwp": len(settings.band),
        "snr": cell.target_snr_db,
        "payload": traffic.payload,
        "deadline": _seconds(traffic.deadline),
        "reliability": traffic.reliability,
        "average_age": _seconds(traffic.average_age),
        "confidence": settings.confidence,
        "seed": settings.seed,
        "max_frames": settings.max_frames,
    }
    if cell.fading != Fading.NONE:
        values |= {"speed": traffic.speed, "carrier": cell.carrier_hz}
        if not traffic.speed:
            values["tolerance"] = _STILL_TOLERANCE
    (condition,) = grant_conditions(values)
    return _with_steady_periods(condition.without_fourth_dmrs())


def _with_steady_periods(condition: GrantCondition) -> GrantCondition:
    """Return the same with only the periods that divide 10.24 s, as all of Release 15 do.

    With another one, the time of its configuration moves a grant. It must then keep every place
    that it might get, which can be a hundred times the room that it uses.
    """
    cell = condition.cell
    if cell.release == 15:
        return condition
    cycle = round(_FRAME_CYCLE_S * symbol_rate(cell.spacing))
    steady = tuple(period for period in periods(cell.spacing, cell.release) if cycle % period == 0)
    return replace(condition, cell=replace(cell, periods=steady, periods_listed=True))


def _hops(values: Values, band: int) -> tuple[str, int | None]:
    """Return whether grants hop, and the PRBs between the hops, in a band of so many PRBs."""
    hopping = parse_hopping(values)
    if values.get("hopping") is None and hopping.offset is None:
        hopping = Hopping(_read(values, "hopping"))
    has_no_choice = hopping == Hopping("auto") and band == 1
    if hopping.mode == "off" or has_no_choice:
        return "off", None
    distance = hopping.distance(band)
    if distance >= band:
        raise ValueError(
            f"Hops that are {distance} PRBs apart do not fit the {band} that grants may "
            "take. Use a smaller --hop-offset or --reserve, or --hopping off."
        )
    return hopping.mode, distance


def _planned_cell(values: Values, cell: Cell) -> PlannedCell:
    """Return all that the options say of the cell and its link."""
    reserve = _read(values, "reserve")
    if 2 * reserve >= cell.bwp:
        raise ValueError(
            f"reserve={reserve} at each edge leaves none of the {cell.bwp} PRBs. Use "
            f"{(cell.bwp - 1) // 2} or less."
        )
    hopping, hop_prbs = _hops(values, cell.bwp - 2 * reserve)
    radio = radio_of({**values, "carrier": None}, snr=0)
    rate = symbol_rate(cell.spacing)
    noise_figure_db = _read(values, "noise_figure")
    prb_hz = SUBCARRIERS * 1000 * cell.spacing
    has_pattern = cell.tdd != ALL_UPLINK
    return PlannedCell(
        scs_khz=cell.spacing,
        bandwidth_hz=cell.bandwidth,
        carrier_hz=read(values, "carrier"),
        bit_rate=rate,
        bwp=cell.bwp,
        reserve=reserve,
        tdd=cell.tdd.slots if has_pattern else None,
        special=cell.tdd.special if has_pattern else None,
        mapping=cell.mapping,
        release=cell.release,
        per_slot=read(values, "per_slot"),
        mcs_tables=sorted(distinct_whole_numbers("mcs_table", values["mcs_table"])),
        hopping=hopping,
        hop_prbs=hop_prbs,
        fading=radio.fading,
        rice_k=radio.rice_k,
        delay_spread_s=radio.delay_spread_s,
        antennas=radio.antennas,
        estimator=radio.estimator,
        decoder=parse_decoder(values),
        noise_figure_db=noise_figure_db,
        noise_dbm=_THERMAL_NOISE_DBM + 10 * math.log10(prb_hz) + noise_figure_db,
        target_snr_db=_read(values, "target_snr"),
        margin_db=read(values, "margin"),
        header_bits=read(values, "headers"),
        delay=parse_goal({"delay": values.get("delay"), "symbol_rate": rate}, SYMBOLS).delay,
    )


def _link_options(cell: PlannedCell) -> dict[str, Any]:
    """Return the options that describe a cell, as far as `grant` and `plan` take them alike."""
    decoder = cell.decoder
    return {
        "scs": cell.scs_khz,
        "tdd": cell.tdd,
        "special": cell.special if "S" in (cell.tdd or "") else None,
        "mapping": cell.mapping,
        "release": cell.release,
        "per_slot": cell.per_slot,
        "mcs_table": cell.mcs_tables,
        "hopping": cell.hopping,
        "hop_offset": cell.hop_prbs,
        "fading": cell.fading,
        "rice_k": cell.rice_k,
        "delay_spread": cell.delay_spread_s,
        "antennas": cell.antennas,
        "estimator": cell.estimator,
        "decoder": decoder.rule,
        "decoder_schedule": decoder.schedule,
        "iterations": decoder.iterations,
        "decoder_offset": decoder.offset,
        "decoder_scale": decoder.scale,
        "margin": cell.margin_db,
        "headers": cell.header_bits,
        "delay": f"{cell.delay / cell.bit_rate!r}s" if cell.delay else None,
    }


def options_of_plan(plan: Plan) -> dict[str, Any]:
    """Return the options that give a plan's cell again."""
    cell = plan.cell
    hops_as_usual = cell.hop_prbs == Hopping("on").distance(cell.bwp - 2 * cell.reserve)
    return _link_options(cell) | {
        "hop_offset": None if hops_as_usual else cell.hop_prbs,
        "bandwidth": cell.bandwidth_hz,
        "bwp": cell.bwp,
        "carrier": cell.carrier_hz,
        "reserve": cell.reserve,
        "target_snr": cell.target_snr_db,
        "noise_figure": cell.noise_figure_db,
        "confidence": plan.confidence,
        "seed": plan.seed,
    }
