"""What a user can ask for: options, lists, conditions and studies."""

from workflows.settings._allocation_lists import has_allocation
from workflows.settings._allocations import CROWDED_RATE
from workflows.settings._caller import Caller, caller
from workflows.settings._cell import Cell
from workflows.settings._channels import (
    ChannelHistory,
    channel_histories,
    has_history,
    refuse_without_history,
    refuse_without_trace,
)
from workflows.settings._conditions import Condition, check_size, expand, listed_conditions
from workflows.settings._declare import OTHER_NAMES, Group, Option, flag_of, options_of
from workflows.settings._device_list import DEFAULT_POWER_DBM, DeviceList, listed_devices
from workflows.settings._devices import ListedDevice, Traffic
from workflows.settings._earlier_plan import (
    deployed_devices,
    deployed_grants,
    is_plan,
    read_plan,
    settings_after,
    traffic_of,
)
from workflows.settings._goals import parse_goal
from workflows.settings._grants import GrantCondition, grant_conditions
from workflows.settings._lists import levels, whole_numbers
from workflows.settings._mcs_tables import McsTableSettings
from workflows.settings._offer import Offer
from workflows.settings._plan import PlanSettings
from workflows.settings._read import read, refuse_beside, warn_unused
from workflows.settings._resources import Resources
from workflows.settings._sampling import CurveSampling, Listing, Searching
from workflows.settings._sent import SentGrants, allocation_conditions, sent_grants
from workflows.settings._signatures import job_options, spelled_out
from workflows.settings._study import read_study
from workflows.settings._values import FIGURE_FORMATS, TABLE_FORMAT, figure_formats, path
from workflows.settings.options import (
    DEFAULT_VERIFY_FRAMES,
    BlerOptions,
    DesignOptions,
    EvaluateOptions,
    FilePath,
    GrantOptions,
    McsTableOptions,
    OptimizeOptions,
    PlanOptions,
    ReproduceOptions,
    ResourceOptions,
    RunOptions,
    VerifyOptions,
)
