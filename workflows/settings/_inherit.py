"""Which of a study's defaults a condition inherits: all that do not conflict with its keys."""

from typing import Any

from phy import CheckRule, Fading
from workflows.goals import GOALS
from workflows.settings._channels import FADING_KEYS, HISTORY_KEYS, LOG_KEYS
from workflows.settings._conditions import RADIO_KEYS
from workflows.settings._goals import RATE_KEYS
from workflows.settings._read import Values
from workflows.settings._values import word

_SEARCH_KEYS = {"step", "tolerance", "max_frames"}
# Keys that say the same thing in different ways. Setting one of a group rules out the others.
_ALTERNATIVES = (set(RATE_KEYS), set(GOALS), {"doppler", "speed", "carrier", "coherence"})
_SPEED_KEYS = {"speed", "carrier"}  # These two are one alternative, as each needs the other.
_ANY_FADING = set(Fading) - {Fading.NONE}
# Keys that apply only while another key has certain values: that key, and those values.
_APPLIES_WITH: dict[str, tuple[str, set[Any]]] = {
    "rice_k": ("fading", {"rician"}),
    "coherence": ("fading", {"rician", "rayleigh"}),
    "doppler": ("fading", _ANY_FADING),
    "speed": ("fading", _ANY_FADING),
    "carrier": ("fading", _ANY_FADING),
    "delay_spread": ("fading", {fading for fading in Fading if fading.is_tdl}),
    "hop_offset": ("hopping", {"on", "auto"}),
    "decoder_schedule": ("decoder", {rule for rule in CheckRule if not rule.is_fixed_point}),
    "decoder_offset": ("decoder", {"offset-min-sum"}),
    "decoder_scale": ("decoder", {"normalized-min-sum"}),
}


def with_defaults(condition: Values, defaults: Values) -> dict[str, Any]:
    """Return a condition's options, completed by the defaults that they do not rule out."""
    ruled_out = (
        _other_sampling(condition)
        | _other_channel(condition, defaults)
        | _other_alternatives(condition)
        | _other_hopping(condition, defaults)
        | _inapplicable(condition)
    )
    inherited = {key: value for key, value in defaults.items() if key not in ruled_out}
    return inherited | dict(condition)


def _other_sampling(condition: Values) -> set[str]:
    """Return the keys of a search if the condition fixes its frames, and the reverse."""
    searches_n = word("n", condition.get("n")) == "auto"
    keys = set()
    if searches_n or condition.keys() & _SEARCH_KEYS:
        keys.add("frames")
    if "frames" in condition:
        keys |= _SEARCH_KEYS
    if "n" in condition and not searches_n:
        keys.add("step")
    return keys


def _other_channel(condition: Values, defaults: Values) -> set[str]:
    """Return the keys of the kinds of channel (binary, fading, log) that the condition is not."""
    keys = set()
    if "p" in condition:
        keys |= {"snr", "carrier", *RADIO_KEYS, *HISTORY_KEYS}
    if "snr" in condition:
        keys.add("p")
    if "trace" in condition:
        keys |= {"p", "carrier", *FADING_KEYS}
    if condition.keys() & set(FADING_KEYS):
        keys.add("trace")
    names_a_log = "trace" in condition or "trace" in defaults
    if "trace" in keys or not names_a_log:
        keys |= set(LOG_KEYS)
    if condition.keys() & _SPEED_KEYS:
        keys -= _SPEED_KEYS
    return keys


def _other_alternatives(condition: Values) -> set[str]:
    """Return the keys that say in another way what the condition says."""
    keys = set()
    for alternatives in _ALTERNATIVES:
        if condition.keys() & alternatives:
            keys |= alternatives
    if condition.keys() & _SPEED_KEYS:
        keys -= _SPEED_KEYS
    return keys


def _other_hopping(condition: Values, defaults: Values) -> set[str]:
    """Return the key that turns hopping off by default, if the condition gives an offset."""
    is_off = word("hopping", defaults.get("hopping")) == "off"
    return {"hopping"} if is_off and "hop_offset" in condition else set()


def _inapplicable(condition: Values) -> set[str]:
    """Return the keys that do not apply to the condition's fading, hopping or decoder."""
    return {
        key
        for key, (deciding_key, suitable) in _APPLIES_WITH.items()
        if deciding_key in condition and word(key, condition[deciding_key]) not in suitable
    }
