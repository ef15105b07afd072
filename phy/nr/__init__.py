"""The 5G NR uplink: allocations, configured grants, and their configuration."""

from phy._code import possible_lengths
from phy._transport import MCS_TABLES
from phy.nr._allocation import MOST_PRBS, SHORTEST_WITH_DMRS, Allocation, dmrs_positions
from phy.nr._configuration import sionna_keywords, uplink_configuration
from phy.nr._grant import GRANT_MCS, MOST_GRANTS, SLOT, SPACINGS, Grant, periods, symbol_rate
from phy.nr._threshold import needed_snr
