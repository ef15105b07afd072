"""What a plan is asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from phy.nr import Grant
from workflows.settings import ListedDevice, PlanSettings


@dataclass(frozen=True)
class PlanRequest:
    """A cell and its devices. `kept` has the grants of those that are deployed, by their names."""

    settings: PlanSettings
    devices: Sequence[ListedDevice]
    kept: Mapping[str, Grant] = field(default_factory=dict)
