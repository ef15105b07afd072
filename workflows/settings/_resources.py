"""Where the work runs and is kept."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, Self

from phy import Engine
from phy.engines import check_device
from workflows.settings._declare import options_of
from workflows.settings.options import ResourceOptions


@dataclass(frozen=True)
class Resources:
    """Where a job runs. Each field is the option of its name in `ResourceOptions`."""

    engine: Engine | Literal["auto"]
    device: str
    workers: int | None
    scheduler: str | None
    cache: Path | None
    refresh: bool
    progress: bool

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Return the resources that a job's options ask for."""
        options = options_of(ResourceOptions).items()
        return cls(**{name: option.value(name, values.get(name)) for name, option in options})

    def __post_init__(self) -> None:
        check_device(self.device, self.named)

    @property
    def named(self) -> Engine | None:
        """The engine that the user named, or None for "auto"."""
        return self.engine if isinstance(self.engine, Engine) else None

    @property
    def one_device(self) -> str:
        """The device where there can be only one: in `verify`, or on a cluster's worker."""
        return "gpu" if self.device == "all" else self.device
