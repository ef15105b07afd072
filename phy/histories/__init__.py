"""The SNR against time, drawn from Clarke's model or measured."""

from phy.histories._clarke import Clarke
from phy.histories._history import Fader, History
from phy.histories._logged import Logged
