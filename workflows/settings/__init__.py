"""What a user can ask for: options, lists, conditions and studies."""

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
from workflows.settings._conditions import (
    Condition,
    CurveSampling,
    Listing,
    Searching,
    check_size,
    expand,
    listed_conditions,
    parse_goal,
)
from workflows.settings._declare import OTHER_NAMES, Option, job_options, options_of, spelled_out
from workflows.settings._grants import GrantCondition, grant_conditions
from workflows.settings._lists import levels, whole_numbers
from workflows.settings._offer import Offer
from workflows.settings._options import (
    DEFAULT_VERIFY_FRAMES,
    OUTPUT,
    PANELS,
    BlerOptions,
    DesignOptions,
    EvaluateOptions,
    FilePath,
    GrantOptions,
    OptimizeOptions,
    ReproduceOptions,
    ResourceOptions,
    RunOptions,
    VerifyOptions,
)
from workflows.settings._read import read
from workflows.settings._resources import Resources
from workflows.settings._sent import SentGrants, allocation_conditions, has_allocation, sent_grants
from workflows.settings._study import read_study
from workflows.settings._values import FIGURE_FORMATS, figure_formats, path
