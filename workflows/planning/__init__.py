"""Planning a cell: a confirmed grant for each device of a list, all placed together."""

from workflows.planning._checks import check_request
from workflows.planning._report import plan_cell
from workflows.planning._request import PlanRequest
from workflows.planning._uplink import Uplink
