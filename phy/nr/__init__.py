"""The 5G NR uplink: allocations, the cell, configured grants, and their configuration."""

from phy._code import LIFTING_SETS, possible_lengths
from phy._transport import (
    MCS_TABLES,
    PRECODED_IN_PLACE_OF,
    PRECODED_MCS_TABLES,
    SMALL_CODE_BLOCKS,
    Mcs,
    base_graph,
    code_block_graph,
    crc_bits,
)
from phy.nr._allocation import (
    MOST_PRBS,
    SHORTEST_WITH_DMRS,
    Allocation,
    dmrs_additional_position,
    dmrs_positions,
    holds_dmrs,
)
from phy.nr._bandwidth import carrier_prbs
from phy.nr._configuration import BARE_DEVICE, USUAL_DEVICE, Device, uplink_configuration
from phy.nr._grant import (
    CAPABILITIES,
    GRANT_MCS,
    MOST_GRANTS,
    SPACINGS,
    Grant,
    Hop,
    blocks_per_slot,
    capabilities,
    common_period,
    periods,
    symbol_rate,
)
from phy.nr._ocudu import OCUDU_HEADING, OcuduObstacle, OcuduSetup, ocudu_fragment, ocudu_obstacle
from phy.nr._packing import Packing, Shift, copies_in_band, cost_of
from phy.nr._reading import configured_grants
from phy.nr._sionna_keywords import sionna_keywords
from phy.nr._tdd import ALL_UPLINK, SLOT, Tdd, nearest_pattern, patterns_of
from phy.nr._threshold import needed_snr
