"""Radio channels, with or without a history, from their options."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, replace

from codebook.readers import LogOptions, read_trace
from phy import Fading, Radio
from phy.channels import RADIO_FIELDS, ChannelFacts, taps_of
from phy.histories import Clarke, Fader, History, Logged
from workflows.settings._lists import items, levels
from workflows.settings._read import Values, read
from workflows.settings._values import quantity

HISTORY_KEYS = ("doppler", "speed", "trace")
LOG_KEYS = ("trace_column", "time_column", "where", "time_unit", "snr_unit", "idle")
# The option of each field of `Radio`, which is its name without a unit.
RADIO_OPTIONS = {field: field.removesuffix("_s") for field in RADIO_FIELDS}
# A trace takes the place of these.
FADING_KEYS = ("doppler", "speed", "fading", "rice_k", "coherence", "delay_spread")
_LIGHT = 299_792_458  # m/s
_LOWEST_CARRIER = 1e6  # Hz; a lower one has lost its unit
_SPEED = quantity({"": 1, "m/s": 1, "km/h": 1 / 3.6, "kmh": 1 / 3.6}, "1.5, 1.5m/s or 30km/h")
# Doppler shifts, in cycles per channel use. Above the first a symbol no longer has one gain, and
# below the second a block's length is lost in the rounding of the history's times.
_FASTEST, _SLOWEST = 0.1, 1e-9
_LONGEST_TRACE = 1e13  # channel uses, for the same reason


@dataclass(frozen=True)
class ChannelHistory:
    """A channel that varies in time: the link, how results describe it, and its history."""

    radio: Radio
    facts: ChannelFacts
    fader: Fader
    warnings: tuple[str, ...] = ()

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


def radio_of(values: Values, snr: float) -> Radio:
    """With every option that is a field of `Radio`, but the modulation."""
    if (
        values.get("carrier") is not None
        and not has_history(values)
        and values.get("bandwidth") is None
    ):
        raise ValueError("--carrier only turns a speed into a Doppler shift. Add --speed, in m/s.")
    given = {field: read(values, option) for field, option in RADIO_OPTIONS.items()}
    return Radio(snr, **{field: value for field, value in given.items() if value is not None})


def has_history(values: Values) -> bool:
    return any(values.get(key) is not None for key in HISTORY_KEYS)


def refuse_without_history(values: Values, *keys: str) -> None:
    for key in keys:
        if values.get(key) is not None:
            raise ValueError(
                f"--{key.replace('_', '-')} applies here only with --doppler, --speed or --trace. "
                "Add one of them, or leave it out."
            )


def refuse_without_trace(values: Values, *, has_tables: bool = False) -> None:
    """Refuse the options that say how to read a log, if there is none."""
    for key in LOG_KEYS if values.get("trace") is None else ():
        if values.get(key) is not None and not (has_tables and key == "where"):
            raise ValueError(
                f"--{key.replace('_', '-')} says how to read a log of the SNR, but none is given. "
                "Add --trace FILE, or leave it out."
            )


def _refuse(values: Values, keys: tuple[str, ...], option: str, reason: str) -> None:
    for key in keys:
        if values.get(key) is not None:
            raise ValueError(
                f"--{key.replace('_', '-')} does not go with --{option}, {reason}. Leave one out."
            )


def _motion(values: Values) -> str:
    """The option that says how fast the channel changes."""
    return "doppler" if values.get("doppler") is not None else "speed"


def _shifts(values: Values) -> list[float]:
    """The largest Doppler shifts, in Hz."""
    if _motion(values) == "doppler":
        _refuse(values, ("speed",), "doppler", "which says the same")
        return levels("doppler", values["doppler"])
    speed, carrier = values.get("speed"), read(values, "carrier")
    if carrier is None:
        raise ValueError(
            "--speed and --carrier give the Doppler shift together. Give both, as in --speed 1 "
            "--carrier 3.7GHz."
        )
    if carrier < _LOWEST_CARRIER:
        raise ValueError(f"carrier={carrier:g} Hz is too low. Give its unit, as in 3.7GHz.")
    speeds: list[float] = []
    for item in items("speed", re.sub(r" (?=k?m)", "", speed) if isinstance(speed, str) else speed):
        speeds += levels("speed", item) if ":" in item else [_SPEED("speed", item)]
    # Six digits, as the value names the results.
    return [float(f"{each * carrier / _LIGHT:.6g}") for each in dict.fromkeys(speeds)]


def _by_doppler(values: Values, snrs: list[float] | None, rate: float) -> list[ChannelHistory]:
    _refuse(values, ("coherence",), _motion(values), "which already says how long a fade lasts")
    if read(values, "fading") in (None, Fading.NONE):
        raise ValueError(
            f"--{_motion(values)} needs fading. Add --fading rayleigh, or rician with --rice-k."
        )
    if snrs is None:
        raise ValueError(f"--{_motion(values)} needs the mean Es/N0. Add --snr, in dB.")
    found = []
    for hertz in _shifts(values):
        if not _SLOWEST <= hertz / rate <= _FASTEST:
            raise ValueError(
                f"doppler={hertz:g} Hz is out of range at {rate:g} symbols a second. Use "
                f"{_SLOWEST * rate:g} to {_FASTEST * rate:g} Hz: speed × carrier frequency / "
                "(3e8 m/s). For a channel that never changes, leave --fading out."
            )
        for snr in snrs:
            radio = radio_of(values, snr)
            facts = replace(ChannelFacts.of(radio), doppler_hz=hertz)
            fader = Clarke(
                radio.snr, hertz / rate, taps_of(radio), radio.antennas, read(values, "seed")
            )
            found.append(ChannelHistory(radio, facts, fader))
    return found


def _by_trace(
    values: Values, snrs: list[float] | None, rate: float, in_tables: Collection[str]
) -> list[ChannelHistory]:
    _refuse(values, FADING_KEYS, "trace", "which has its own fades")
    given = {key: read(values, key) for key in LOG_KEYS if values.get(key) is not None}
    trace = read_trace(str(read(values, "trace")), LogOptions(**given, in_tables=in_tables))
    log = History(trace.edges * rate, 10 ** (trace.snr_db / 10))
    if not 1 <= log.length <= _LONGEST_TRACE:
        raise ValueError(
            f"{trace.name} lasts {trace.edges[-1]:g} s, which is {log.length:.3g} channel uses. "
            f"Use 1 to {_LONGEST_TRACE:g}: check --time-unit and --symbol-rate."
        )
    own = Logged.mean_power(log)
    means = {round(10 * math.log10(own), 2) + 0.0: own}
    if snrs is not None:
        means = {snr: Radio(snr).snr for snr in snrs}
    found = []
    for snr, power in means.items():
        radio = radio_of(values, snr)
        facts = replace(ChannelFacts.of(radio), fading=None, trace=trace.name)
        found.append(
            ChannelHistory(radio, facts, Logged(log, power, radio.antennas), trace.warnings)
        )
    return found


def channel_histories(
    values: Values, rate: float | None, in_tables: Collection[str] = ()
) -> list[ChannelHistory]:
    """One for each listed Doppler shift and mean SNR.

    `in_tables` are the columns of --where that a table had, so that a log need not.
    """
    option = "trace" if values.get("trace") is not None else _motion(values)
    _refuse(values, ("p", "ebn0"), option, "which is for a radio link at an Es/N0 (--snr)")
    if rate is None:
        raise ValueError(
            f"--{option} is in real time, so it needs the channel uses a second. Add --symbol-rate."
        )
    snrs = None if values.get("snr") is None else levels("snr", values["snr"])
    if option == "trace":
        return _by_trace(values, snrs, rate, in_tables)
    return _by_doppler(values, snrs, rate)
