"""Radio channels, with or without a history, from their options.

A channel has a history if its SNR is a function of time: from a Doppler shift, or from a log.
Without one, every block meets a fresh fade.
"""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

from codebook.readers import LogOptions, read_trace
from phy import Fading, Radio
from phy.channels import RADIO_FIELDS, ChannelFacts, taps_of
from phy.histories import Clarke, Fader, History, Logged
from workflows.settings._declare import flag_of
from workflows.settings._lists import items, levels, warn_of_one_unit
from workflows.settings._read import Values, given_among, read, refuse_beside, warn_unused
from workflows.settings._values import quantity

HISTORY_KEYS = ("doppler", "speed", "trace")  # Each of these gives the channel a history.
# These say how to read a log.
LOG_KEYS = ("trace_column", "time_column", "where", "time_unit", "snr_unit", "idle")
# These describe a model of fading, so a log takes their place.
FADING_KEYS = ("doppler", "speed", "fading", "rice_k", "coherence", "delay_spread")
# The option of each field of `Radio`, which is its name without a unit.
RADIO_OPTIONS = {field: field.removesuffix("_s") for field in RADIO_FIELDS}

_SPEED_OF_LIGHT = 299_792_458  # m/s
_LOWEST_CARRIER_HZ = 1e6  # A lower one has lost its unit.
# In cycles per channel use. Above this Doppler shift, a symbol does not have a single gain.
_FASTEST_DOPPLER = 0.1
# Below this one, a block's length is lost in the rounding of the history's times.
_SLOWEST_DOPPLER = 1e-9
# Any slower, and deep fades make up so much of an average age that all periods tie.
_CREEPING_DOPPLER = 1e-5
_LONGEST_LOG = 1e13  # channel uses; beyond it, the same rounding loses a block's length

SPEED_UNITS = {"": 1, "m/s": 1, "km/h": 1 / 3.6, "kmh": 1 / 3.6}  # in m/s
_read_speed = quantity(SPEED_UNITS, "1.5, 1.5m/s or 30km/h")


@dataclass(frozen=True)
class ChannelHistory:
    """A channel that varies in time."""

    radio: Radio  # the link at its mean SNR
    facts: ChannelFacts  # how results describe it
    fader: Fader  # gives its SNR against time
    warnings: tuple[str, ...] = ()  # from reading its log

    def with_radio(self, radio: Radio) -> "ChannelHistory":
        """Return the same fades at this link's SNR, and with its number of antennas."""
        assert isinstance(self.fader, Clarke | Logged)
        facts = replace(
            ChannelFacts.of(radio),
            fading=self.facts.fading,
            doppler_hz=self.facts.doppler_hz,
            trace=self.facts.trace,
        )
        fader = replace(self.fader, snr=radio.snr, antennas=radio.antennas)
        return ChannelHistory(radio, facts, fader, self.warnings)


class AllocationChannel(NamedTuple):
    """A channel that allocations are sent over."""

    radio: Radio
    history: ChannelHistory | None


def has_history(values: Values) -> bool:
    """Return whether the options give a Doppler shift, a speed or a log."""
    return bool(given_among(values, HISTORY_KEYS))


def refuse_without_history(values: Values, *keys: str) -> None:
    """Refuse these options. The caller has found that the channel has no history."""
    if given := given_among(values, keys):
        raise ValueError(
            f"{flag_of(given[0])} applies here only with --doppler, --speed or --trace. "
            "Add one of them, or leave it out."
        )


def refuse_without_trace(values: Values, *, has_tables: bool = False) -> None:
    """Refuse the options that say how to read a log, if there is none.

    With `has_tables`, --where is allowed, as it also filters tables.
    """
    if values.get("trace") is not None:
        return
    for key in given_among(values, LOG_KEYS):
        if not (has_tables and key == "where"):
            raise ValueError(
                f"{flag_of(key)} says how to read a log of the SNR, but none is given. "
                "Add --trace FILE, or leave it out."
            )


def _carrier_is_idle(values: Values) -> bool:
    """Return whether --carrier is given with neither a speed nor a bandwidth that depends on it."""
    return given_among(values, ("carrier", "speed", "bandwidth")) == ["carrier"]


def radio_of(values: Values, snr: float) -> Radio:
    """Return the link at this Es/N0 in dB, with all its options but the modulation."""
    if _carrier_is_idle(values) and not has_history(values):
        raise ValueError("--carrier only turns a speed into a Doppler shift. Add --speed, in m/s.")
    fields = {field: read(values, option) for field, option in RADIO_OPTIONS.items()}
    return Radio(snr, **{field: value for field, value in fields.items() if value is not None})


def allocation_channels(values: Values, symbol_rate: float) -> list[AllocationChannel]:
    """Return each listed channel of allocations that have so many OFDM symbols a second."""
    refuse_without_trace(values)
    if has_history(values):
        histories = _histories(values, symbol_rate)
        return [AllocationChannel(history.radio, history) for history in histories]
    if values.get("snr") is None:
        raise ValueError("The channel is missing. Give --snr: Es/N0 per resource element, in dB.")
    return [AllocationChannel(radio_of(values, snr), None) for snr in levels("snr", values["snr"])]


def channel_histories(
    values: Values, symbol_rate: float | None, in_tables: Collection[str] = ()
) -> list[ChannelHistory]:
    """Return the histories for blocks that follow each other without a pause.

    `symbol_rate` is the channel uses a second. `in_tables` are the columns of --where that a table
    had, so that a log need not have them.
    """
    histories = _histories(values, symbol_rate, in_tables)
    if any(history.facts.is_still for history in histories):
        raise ValueError(
            "A device that stands still keeps its fade, so every schedule's average age is "
            "infinite. 'grant --speed 0' gives its median age and its time past a deadline. Here, "
            "give --deadline and a slow motion, such as --doppler 0.1."
        )
    return histories


def _histories(
    values: Values, symbol_rate: float | None, in_tables: Collection[str] = ()
) -> list[ChannelHistory]:
    """Return a history for each listed Doppler shift, or for the log, at each listed mean SNR."""
    option = "trace" if values.get("trace") is not None else _motion_option(values)
    refuse_beside(
        values, ("p", "ebn0"), f"--{option}, which is for a radio link at an Es/N0 (--snr)"
    )
    if symbol_rate is None:
        raise ValueError(
            f"--{option} is in real time, so it needs the channel uses a second. Add --symbol-rate."
        )
    if _carrier_is_idle(values):
        warn_unused(values, ["carrier"], "without --speed")
    snrs = None if values.get("snr") is None else levels("snr", values["snr"])
    if option == "trace":
        return _logged_histories(values, snrs, symbol_rate, in_tables)
    return _doppler_histories(values, snrs, symbol_rate)


def _motion_option(values: Values) -> str:
    """Return the option that says how fast the channel changes."""
    return "doppler" if values.get("doppler") is not None else "speed"


def _speeds(given: object) -> list[float]:
    """Return the distinct speeds of --speed, in m/s."""
    if isinstance(given, str):
        given = re.sub(r" (?=k?m)", "", given)  # A space before a unit separates no values.
    parts = items("speed", given)
    warn_of_one_unit("speed", parts, "(?i:km/?h)", "m/s")
    speeds: list[float] = []
    for part in parts:
        is_range = ":" in part
        speeds += levels("speed", part) if is_range else [_read_speed("speed", part)]
    return list(dict.fromkeys(speeds))


def _doppler_shifts(values: Values) -> list[float]:
    """Return the largest Doppler shift of each listed motion, in Hz."""
    if _motion_option(values) == "doppler":
        refuse_beside(values, ("speed",), "--doppler, which says the same")
        return levels("doppler", values["doppler"])
    speeds = _speeds(values.get("speed"))
    if speeds == [0]:  # At any carrier, there is then no shift.
        return [0.0]
    carrier = read(values, "carrier")
    if carrier is None:
        raise ValueError(
            "--speed and --carrier give the Doppler shift together. Give both, as in --speed 1 "
            "--carrier 3.7GHz."
        )
    if carrier < _LOWEST_CARRIER_HZ:
        raise ValueError(f"carrier={carrier:g} Hz is too low. Give its unit, as in 3.7GHz.")
    shifts = (speed * carrier / _SPEED_OF_LIGHT for speed in speeds)
    return [float(f"{shift:.6g}") for shift in shifts]  # Six digits, as they name the results.


def _stand_in_doppler(values: Values) -> float:
    """Return the cycles per channel use at which a still device's candidates are ranked."""
    return _CREEPING_DOPPLER if values.get("deadline") is None else _SLOWEST_DOPPLER


def _doppler_histories(
    values: Values, snrs: list[float] | None, symbol_rate: float
) -> list[ChannelHistory]:
    """Return Clarke's model of fading for each Doppler shift, at each of these mean SNRs in dB."""
    motion = flag_of(_motion_option(values))
    refuse_beside(values, ("coherence",), f"{motion}, which already says how long a fade lasts")
    if read(values, "fading") in (None, Fading.NONE):
        raise ValueError(f"{motion} needs fading. Add --fading rayleigh, or rician with --rice-k.")
    if snrs is None:
        raise ValueError(f"{motion} needs the mean Es/N0. Add --snr, in dB.")
    histories = []
    for doppler_hz in _doppler_shifts(values):
        is_still = doppler_hz == 0
        cycles_per_use = _stand_in_doppler(values) if is_still else doppler_hz / symbol_rate
        if not _SLOWEST_DOPPLER <= cycles_per_use <= _FASTEST_DOPPLER:
            raise ValueError(
                f"doppler={doppler_hz:g} Hz is out of range at {symbol_rate:g} symbols a second. "
                f"Use {_SLOWEST_DOPPLER * symbol_rate:g} to {_FASTEST_DOPPLER * symbol_rate:g} Hz: "
                "speed × carrier frequency / (3e8 m/s). For a device that stands still, use 0."
            )
        for snr in snrs:
            radio = radio_of(values, snr)
            facts = replace(ChannelFacts.of(radio), doppler_hz=abs(doppler_hz))  # never -0.0
            seed = read(values, "seed")
            fader = Clarke(
                radio.snr, cycles_per_use, taps_of(radio), radio.antennas, seed, is_still
            )
            histories.append(ChannelHistory(radio, facts, fader))
    return histories


def _logged_histories(
    values: Values, snrs: list[float] | None, symbol_rate: float, in_tables: Collection[str]
) -> list[ChannelHistory]:
    """Return the log shifted to each of these mean SNRs in dB, or with None as it was recorded."""
    refuse_beside(values, FADING_KEYS, "--trace, which has its own fades")
    log_options = {key: read(values, key) for key in given_among(values, LOG_KEYS)}
    trace = read_trace(str(read(values, "trace")), LogOptions(**log_options, in_tables=in_tables))
    log = History(trace.edges * symbol_rate, 10 ** (trace.snr_db / 10))
    if not 1 <= log.length <= _LONGEST_LOG:
        raise ValueError(
            f"{trace.name} lasts {trace.edges[-1]:g} s, which is {log.length:.3g} channel uses. "
            f"Use 1 to {_LONGEST_LOG:g}: check --time-unit and --symbol-rate."
        )
    if snrs is None:
        recorded_power = Logged.mean_power(log)
        recorded_db = round(10 * math.log10(recorded_power), 2) + 0.0  # never -0.0
        power_by_snr = {recorded_db: recorded_power}
    else:
        power_by_snr = {snr: Radio(snr).snr for snr in snrs}
    histories = []
    for snr, power in power_by_snr.items():
        radio = radio_of(values, snr)
        facts = replace(ChannelFacts.of(radio), fading=None, trace=trace.name)
        fader = Logged(log, power, radio.antennas)
        histories.append(ChannelHistory(radio, facts, fader, trace.warnings))
    return histories
