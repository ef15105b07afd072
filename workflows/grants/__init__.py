"""Choosing 5G configured grants."""

from workflows.grants._account import Account
from workflows.grants._advice import shortest_deadline_text
from workflows.grants._conditions import choose_grants
from workflows.grants._configured import configured_grant
from workflows.grants._export_warnings import timing_warnings
from workflows.grants._judged import JudgedGrant, cheapest_judged, judge_given
from workflows.grants._remedies import shortest_deadline
