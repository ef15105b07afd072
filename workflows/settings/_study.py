"""Study files: many named conditions in one TOML file."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from codebook import read_text
from phy import CheckRule, Fading
from workflows.goals import GOALS
from workflows.settings._channels import FADING_KEYS, HISTORY_KEYS, LOG_KEYS, refuse_without_trace
from workflows.settings._conditions import RADIO_KEYS, RATE_KEYS, Condition, check_size, expand
from workflows.settings._declare import check_keys, options_of
from workflows.settings._grants import GrantCondition, grant_conditions
from workflows.settings._options import ConditionOptions, GrantConditionOptions
from workflows.settings._values import word

STUDY_VERSION = 1
_MAX_BYTES = 1_000_000
_SEARCH_KEYS = {"step", "tolerance", "max_frames"}
_BELONGS = {  # a key: the key that it depends on, and the values of that which it goes with
    "rice_k": ("fading", "rician"),
    "coherence": ("fading", "rician", "rayleigh"),
    **dict.fromkeys(("doppler", "speed", "carrier"), ("fading", *set(Fading) - {Fading.NONE})),
    "delay_spread": ("fading", *(each for each in Fading if each.is_tdl)),
    "decoder_schedule": ("decoder", *(rule for rule in CheckRule if not rule.is_fixed_point)),
    "decoder_offset": ("decoder", "offset-min-sum"),
    "decoder_scale": ("decoder", "normalized-min-sum"),
}
_ODD_SPACES = "\u00a0\u2007\u2009\u202f\u3000\u200b"


def _load(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        # Word processors and web pages bring spaces and quotation marks that TOML refuses.
        return tomllib.loads(re.sub("[“”„]", '"', re.sub(f"[{_ODD_SPACES}]", " ", text)))


def _inherit(defaults: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Defaults, less those that the condition's own keys rule out."""
    automatic = str(own.get("n")).strip().lower() == "auto"
    dropped = set()
    if automatic or _SEARCH_KEYS & set(own):
        dropped.add("frames")
    if "frames" in own:
        dropped |= _SEARCH_KEYS
    if "n" in own and not automatic:
        dropped.add("step")
    if "p" in own:
        dropped |= {"snr", *RADIO_KEYS, "carrier", *HISTORY_KEYS}
    if "trace" in own:
        dropped |= {"p", "carrier", *FADING_KEYS}
    if own.keys() & set(FADING_KEYS):
        dropped.add("trace")
    if "trace" in dropped or "trace" not in defaults.keys() | own.keys():
        dropped |= set(LOG_KEYS)
    if "snr" in own:
        dropped.add("p")
    for rivals in (RATE_KEYS, GOALS, ("doppler", "speed", "carrier", "coherence")):
        if own.keys() & set(rivals):
            dropped |= set(rivals)
    if own.keys() & {"speed", "carrier"}:  # Each of the two needs the other.
        dropped -= {"speed", "carrier"}
    for key, needs in _BELONGS.items():
        if needs[0] in own and word(key, own[needs[0]]) not in needs[1:]:
            dropped.add(key)
    return {key: value for key, value in defaults.items() if key not in dropped} | own


def _conditions(study: dict[str, Any], folder: Path) -> list[Any]:
    version = study.pop("version", STUDY_VERSION)
    if str(version) != str(STUDY_VERSION):
        raise ValueError(
            f"version={version!r}, but this ldpc-aoi reads version {STUDY_VERSION}. Upgrade it."
        )
    blocks = study.pop("condition", [{}])
    if not (isinstance(blocks, list) and blocks and all(isinstance(b, dict) for b in blocks)):
        raise ValueError("Start each condition with [[condition]], in double brackets.")
    keys = set(study).union(*blocks)
    if {"k", "payload"} <= keys:
        raise ValueError(
            "A study is of blocklengths, with k, or of grants, with payload. Make two."
        )
    known = options_of(GrantConditionOptions if "payload" in keys else ConditionOptions)
    check_keys(study, [*known, "condition", "version"])
    if "trace" not in keys:
        refuse_without_trace(study)
    conditions: list[Any] = []
    for index, block in enumerate(blocks, 1):
        try:
            check_keys(block, known)
            values = _inherit(study, block)
            for key in ("trace", "merge"):  # beside the study, wherever that is run from
                if isinstance(values.get(key), str):
                    values[key] = folder / values[key]
            conditions += grant_conditions(values) if "payload" in keys else expand(values)
        except ValueError as error:
            name = f" ({block['name']!r})" if "name" in block else ""
            raise ValueError(f"condition {index}{name}: {error}") from None
        check_size(
            len(conditions),
            sum(len(each.offer.listed or ()) for each in conditions if isinstance(each, Condition)),
        )
    return conditions


def read_study(path: str | os.PathLike[str]) -> list[Condition] | list[GrantCondition]:
    text = read_text(path, _MAX_BYTES)
    try:
        return _conditions(_load(text), Path(path).parent)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"{path}: is not valid TOML: {error}. Correct that line.") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
