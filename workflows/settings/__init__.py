"""What a user can ask for: options, lists, conditions and studies."""

from workflows.settings._conditions import (
    Condition,
    Listing,
    Searching,
    check_size,
    expand,
    parse_goal,
)
from workflows.settings._declare import Option, job_options, options_of, spelled_out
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
    OptimizeOptions,
    ReproduceOptions,
    ResourceOptions,
    RunOptions,
    VerifyOptions,
)
from workflows.settings._resources import Resources
from workflows.settings._study import read_study

__all__ = [
    "DEFAULT_VERIFY_FRAMES",
    "OUTPUT",
    "PANELS",
    "BlerOptions",
    "Condition",
    "DesignOptions",
    "EvaluateOptions",
    "FilePath",
    "Listing",
    "Offer",
    "OptimizeOptions",
    "Option",
    "ReproduceOptions",
    "ResourceOptions",
    "Resources",
    "RunOptions",
    "Searching",
    "VerifyOptions",
    "check_size",
    "expand",
    "job_options",
    "levels",
    "options_of",
    "parse_goal",
    "read_study",
    "spelled_out",
    "whole_numbers",
]
