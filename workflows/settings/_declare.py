"""What a declared option is, and how to list the options that a job declares."""

import dataclasses
import difflib
import enum
import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Required, get_args, get_origin, get_type_hints

from workflows.settings._values import Reader, as_given

# Options that have a second name. Each job declares one of the two, and accepts the other.
OTHER_NAMES = {"k": "payload", "payload": "k"}
# The placeholder of an option that counts channel uses, and may also be given as a time.
USES = "USES"


class Group(enum.StrEnum):
    """The headings of `--help` and of a job's docstring, in the order in which they appear."""

    START = "Start here"  # No option declares this one: each job names the options that go here.
    TABLES = "Reading the tables"
    DEVICES = "Devices whose row does not say"
    GOAL = "Goal and requirement"
    BLOCKS = "Blocks and their code"
    CELL = "Cell and device"
    ALLOCATION = "5G allocation"
    CHANNEL = "Channel"
    MOTION = "Moving device"
    LOG = "Channel from a log of the SNR"
    TIMING = "Timing"
    RECEIVER = "Receiver"
    ACCURACY = "Accuracy and effort"
    OUTPUT = "Output"
    RUN = "Where it runs"


@dataclasses.dataclass(frozen=True)
class Option:
    """The one declaration of a keyword, its flag and its key in a study."""

    group: Group
    metavar: str  # stands for the value in `--help`
    help: str  # Without it, the option is hidden.
    read: Reader = as_given  # converts and checks a value
    default: Any = None
    repeats: bool = False  # whether its flag may be given several times, which makes a list
    has_flag: bool = True  # False for an option of Python and of studies only
    # `options_of` fills in these two, from the annotation that holds the declaration.
    hint: Any = None
    required: bool = False

    def value(self, name: str, given: object) -> Any:
        """Return what was given, converted and checked. None stands for the default."""
        if given is None:
            given = self.default
        return None if given is None else self.read(name, given)


def flag_of(name: str) -> str:
    """Return the flag of a keyword, such as --max-frames for max_frames."""
    return f"--{name.replace('_', '-')}"


@functools.cache
def options_of(*typed_dicts: Any) -> dict[str, Option]:
    """Return the options that TypedDicts declare as `name: Annotated[type, Option(...)]`.

    If several of them declare a name, the last counts.
    """
    options = {}
    for typed_dict in typed_dicts:
        for name, annotation in get_type_hints(typed_dict, include_extras=True).items():
            required = get_origin(annotation) is Required
            annotated = get_args(annotation)[0] if required else annotation
            hint, option = get_args(annotated)
            options[name] = dataclasses.replace(option, hint=hint, required=required)
    return options


def in_help_order(
    options: Mapping[str, Option], start_with: Sequence[str] = ()
) -> dict[str, Option]:
    """Return the options group by group, with those of `start_with` moved to `Group.START`."""
    ordered = {name: dataclasses.replace(options[name], group=Group.START) for name in start_with}
    for group in Group:
        for name, option in options.items():
            if option.group is group:
                ordered.setdefault(name, option)
    return ordered


def check_keys(given: Iterable[str], allowed: Iterable[str]) -> None:
    """Refuse a key that is not allowed, and suggest the one that was probably meant."""
    allowed = sorted(allowed)
    for key in given:
        if key not in allowed:
            close = difflib.get_close_matches(key.strip().lower(), allowed, n=1)
            hint = f"Did you mean {close[0]!r}?" if close else f"Use any of: {', '.join(allowed)}."
            raise ValueError(f"{key!r} is not a setting here. {hint}")
