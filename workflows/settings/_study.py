"""Study files: many named conditions in one TOML file."""

import os
import re
import tomllib
from pathlib import Path
from typing import Any

from codebook import read_text
from workflows.settings._channels import refuse_without_trace
from workflows.settings._conditions import Condition, check_size, expand
from workflows.settings._declare import check_keys, options_of
from workflows.settings._grants import GrantCondition, grant_conditions
from workflows.settings._inherit import with_defaults
from workflows.settings.options import ConditionOptions, GrantConditionOptions

STUDY_VERSION = 1  # of the file's format
_MAX_BYTES = 1_000_000
_FILE_KEYS = ("trace", "merge")  # Their paths start at the study's folder, wherever it is run from.
# Word processors and web pages bring these, and TOML refuses them.
_ODD_SPACES = re.compile("[\u00a0\u2007\u2009\u202f\u3000\u200b]")
_CURLY_QUOTES = re.compile("[“”„]")


def read_study(path: str | os.PathLike[str]) -> list[Condition] | list[GrantCondition]:
    """Return a study's conditions: of grants if it has the key `payload`, or else of blocks."""
    text = read_text(path, _MAX_BYTES)
    try:
        return _conditions(_parse_toml(text), Path(path).parent)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise ValueError(f"{path}: is not valid TOML: {error}. Correct that line.") from None
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(_CURLY_QUOTES.sub('"', _ODD_SPACES.sub(" ", text)))


def _defaults_and_sections(study: dict[str, Any]) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """Return the options at the top of a study, and those of each [[condition]] section."""
    defaults = dict(study)
    version = defaults.pop("version", STUDY_VERSION)
    if str(version) != str(STUDY_VERSION):
        raise ValueError(
            f"version={version!r}, but this ldpc-aoi reads version {STUDY_VERSION}. Upgrade it."
        )
    sections = defaults.pop("condition", [{}])
    is_list = isinstance(sections, list) and len(sections) > 0
    if not (is_list and all(isinstance(section, dict) for section in sections)):
        raise ValueError("Start each condition with [[condition]], in double brackets.")
    return defaults, sections


def _conditions(study: dict[str, Any], folder: Path) -> list[Any]:
    defaults, sections = _defaults_and_sections(study)
    used_keys = set(defaults).union(*sections)
    if {"k", "payload"} <= used_keys:
        raise ValueError(
            "A study is of blocklengths, with k, or of grants, with payload. Make two."
        )
    of_grants = "payload" in used_keys
    allowed_keys = options_of(GrantConditionOptions if of_grants else ConditionOptions)
    check_keys(defaults, [*allowed_keys, "condition", "version"])
    if "trace" not in used_keys:
        refuse_without_trace(defaults)

    conditions: list[Any] = []
    for index, section in enumerate(sections, 1):
        try:
            check_keys(section, allowed_keys)
            values = with_defaults(section, defaults)
            for key in _FILE_KEYS:
                if isinstance(values.get(key), str):
                    values[key] = folder / values[key]
            conditions += grant_conditions(values) if of_grants else expand(values)
        except ValueError as error:
            name = f" ({section['name']!r})" if "name" in section else ""
            raise ValueError(f"condition {index}{name}: {error}") from None
        check_size(len(conditions), 0 if of_grants else _listed_blocklengths(conditions))
    return conditions


def _listed_blocklengths(conditions: list[Condition]) -> int:
    return sum(len(condition.offer.listed or ()) for condition in conditions)
