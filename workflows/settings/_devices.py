"""The devices of a plan: what each sends and requires, and its link budget."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Traffic:
    """All that a device's row says, but for its name and its link. Times are in seconds."""

    payload: int  # bits, without the headers
    speed: float  # m/s; 0 if it stands still
    deadline: float | None
    reliability: float | None  # the least share of the time within the deadline
    average_age: float | None


@dataclass(frozen=True)
class ListedDevice:
    """One device of the list."""

    name: str
    place: str  # where it is listed, for errors, such as "devices.csv, line 7"
    traffic: Traffic
    snr_db: float  # on one PRB at full power, before the margin
    path_loss_db: float | None = None  # These two are None if the list gives the SNR.
    power_dbm: float | None = None
