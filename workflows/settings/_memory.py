"""Channels with memory, from their options."""

import math
from dataclasses import dataclass

from codebook.readers import read_trace
from phy import Fading, Radio
from phy.channels import ChannelFacts
from phy.histories import Clarke, Fader, History, Logged
from workflows.settings._lists import levels
from workflows.settings._read import Values, read

MEMORY_KEYS = ("doppler", "trace")
# Doppler shifts, in cycles per channel use. Above the first a symbol no longer has one gain, and
# below the second a block's length is lost in the rounding of the history's times.
_FASTEST, _SLOWEST = 0.1, 1e-9
_LONGEST_TRACE = 1e13  # channel uses, for the same reason


@dataclass(frozen=True)
class Varying:
    """A channel with memory: how results describe it, and where its history comes from."""

    facts: ChannelFacts
    fader: Fader
    warnings: tuple[str, ...] = ()


def has_memory(values: Values) -> bool:
    return any(values.get(key) is not None for key in MEMORY_KEYS)


def refuse_without_memory(values: Values, *keys: str) -> None:
    for key in keys:
        if values.get(key) is not None:
            raise ValueError(
                f"--{key.replace('_', '-')} applies here only with --doppler or --trace. Add one "
                "of them, or leave it out."
            )


def _refuse(values: Values, keys: tuple[str, ...], option: str, reason: str) -> None:
    for key in keys:
        if values.get(key) is not None:
            raise ValueError(
                f"--{key.replace('_', '-')} does not go with --{option}, {reason}. Leave one out."
            )


def _by_doppler(values: Values, snrs: list[float] | None, rate: float) -> list[Varying]:
    _refuse(values, ("coherence",), "doppler", "which already says how long a fade lasts")
    fading, rice_k = read(values, "fading"), read(values, "rice_k")
    if fading in (None, Fading.NONE):
        raise ValueError("--doppler needs fading. Add --fading rayleigh, or rician with --rice-k.")
    if snrs is None:
        raise ValueError("--doppler needs the mean Es/N0. Add --snr, in dB.")
    found = []
    for hertz in levels("doppler", values["doppler"]):
        if not _SLOWEST <= hertz / rate <= _FASTEST:
            raise ValueError(
                f"doppler={hertz:g} Hz is out of range at {rate:g} symbols a second. Use "
                f"{_SLOWEST * rate:g} to {_FASTEST * rate:g} Hz: speed × carrier frequency / "
                "(3e8 m/s). For a channel that never changes, leave --fading out."
            )
        for snr in snrs:
            radio = Radio(snr, fading=fading, rice_k=rice_k)
            facts = ChannelFacts(**ChannelFacts.of(radio).known, doppler_hz=hertz)
            fader = Clarke(radio.snr, hertz / rate, radio.rice_k or 0.0, read(values, "seed"))
            found.append(Varying(facts, fader))
    return found


def _by_trace(values: Values, snrs: list[float] | None, rate: float) -> list[Varying]:
    _refuse(
        values, ("doppler", "fading", "rice_k", "coherence"), "trace", "which has its own fades"
    )
    trace = read_trace(str(read(values, "trace")))
    log = History(trace.edges * rate, 10 ** (trace.snr_db / 10))
    if not 1 <= log.length <= _LONGEST_TRACE:
        raise ValueError(
            f"{trace.name} lasts {trace.edges[-1]:g} s, which is {log.length:.3g} channel uses. "
            f"Use 1 to {_LONGEST_TRACE:g}: check the unit of its times, and --symbol-rate."
        )
    own = Logged.mean_power(log)
    means = {round(10 * math.log10(own), 2) + 0.0: own}
    if snrs is not None:
        means = {snr: Radio(snr).snr for snr in snrs}
    return [
        Varying(ChannelFacts(es_n0_db=snr, trace=trace.name), Logged(log, power), trace.warnings)
        for snr, power in means.items()
    ]


def varying_channels(values: Values, rate: float | None) -> list[Varying]:
    """One for each listed Doppler shift and mean SNR."""
    option = "doppler" if values.get("trace") is None else "trace"
    _refuse(values, ("p", "ebn0"), option, "which is for a radio link at an Es/N0 (--snr)")
    if rate is None:
        raise ValueError(
            f"--{option} is in real time, so it needs the channel uses a second. Add --symbol-rate."
        )
    snrs = None if values.get("snr") is None else levels("snr", values["snr"])
    return (_by_doppler if option == "doppler" else _by_trace)(values, snrs, rate)
