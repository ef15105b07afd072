"""The one place where a schedule's figures become claims: fresh data, the risk and the verdict."""

from workflows.confirming._along_history import AlongHistory, Simulated
from workflows.confirming._assessment import LEVELS, Assessment, Judgement
from workflows.confirming._confirm import Confirmer, Risk
from workflows.confirming._independent import FreshFrames, KnownRates, independent_method
from workflows.confirming._method import Look, Method
