"""Allocations on a channel with memory: their curves, and decoding outside the model's range."""

from collections.abc import Sequence

from aoi.history import Correction
from aoi.schedules import Schedule, Segment, rows_sent
from phy import Link
from phy.histories import Clarke
from phy.nr import Allocation
from workflows.confirming import AlongHistory, Simulated
from workflows.evaluating import (
    THOROUGH,
    BlockModel,
    DecodedRuns,
    Figures,
    Reach,
    RunDecoder,
    ShortHistory,
    Span,
    Transmission,
    can_follow,
    has_blurred_data,
    has_stale_estimate,
    is_a_fair_guide,
    is_in_range,
    receptions_of_links,
)
from workflows.running import CurveMeter, FrameBudget
from workflows.settings import ChannelHistory, GrantCondition

# The number of the draws that searches use, and `confirm` does not.
_SEARCHING = 0
# Runs of one block tell a row's error rate.
_ONE_BLOCK = Reach(rarest=1, oldest=0)
# A figure that only stands beside an answer follows runs this far, in so many trials.
_ROUGH_REACH = Reach(rarest=1e-5)
_ROUGH_TRIALS = 8


class AllocationsOnHistory:
    """What a search knows of these allocations, its rows. It measures them within a budget."""

    def __init__(
        self,
        condition: GrantCondition,
        channel: ChannelHistory,
        allocations: Sequence[Allocation],
        budget: FrameBudget,
    ) -> None:
        self._condition = condition
        self._allocations = allocations
        self._budget = budget
        self._fader = channel.fader

        def link_of(row: int) -> Link:
            # This must not refer to `self`, as a history in a reference cycle is freed late.
            spacing = condition.cell.spacing
            return allocations[row].link(condition.channel, condition.decoder, spacing)

        self.meter = CurveMeter(budget, link_of, condition.frames)
        self.decoded_rates: dict[int, float] = {}
        self._corrections: dict[int, Correction] = {}
        reception = receptions_of_links(link_of, channel)
        model = BlockModel(condition.goal, channel, self.meter.curves, reception, self._corrections)
        self.history = ShortHistory(model)

    def transmission_of(self, row: int) -> Transmission:
        grid = self._allocations[row].grid(self._condition.cell.spacing)
        return Transmission.on_grid(self.meter.link_of(row), grid)

    def is_in_range(self, schedule: Schedule) -> bool:
        """Return whether the model may speak for every block of the schedule."""
        return all(
            is_in_range(self.transmission_of(row), self._fader, self._allocations[row].symbols)
            for row in set(rows_sent(schedule))
        )

    def is_guided_by_the_model(self, schedule: Schedule) -> bool:
        """Return whether a search may drop the schedule for failing by the model."""
        return all(
            is_a_fair_guide(self.meter.link_of(row), self._fader, self._allocations[row].symbols)
            for row in set(rows_sent(schedule))
        )

    def decoder_of(self, schedule: Schedule, reach: Reach) -> RunDecoder | None:
        """Return what decodes the schedule's runs of lost blocks, if that can be done here."""
        if not isinstance(self._fader, Clarke) or not can_follow(schedule):
            return None
        return RunDecoder(
            self._condition.goal,
            self._fader,
            schedule,
            self.transmission_of,
            self._budget,
            reach=reach,
            purpose=_SEARCHING,
        )

    def measure(self, rows: Sequence[int]) -> None:
        """Measure the rows' curves, so that the history can rank their schedules.

        Where an estimate goes stale, or the fade moves on during the pilots, the model misses much
        of what that costs. Such a row is then decoded, and the model is corrected to have the same
        mean error rate.
        """
        self.meter.measure(rows)
        for row in rows:
            sent = self.transmission_of(row)
            length = self._allocations[row].symbols
            is_stale = has_stale_estimate(sent.link, self._fader)
            if not is_stale and not has_blurred_data(sent, self._fader, length):
                continue
            decoder = self.decoder_of((Segment(length, row),), _ONE_BLOCK)
            if decoder is None or not decoder.affords():
                continue
            modelled = self.history.block_error_rate(row, length)
            self.decoded_rates[row] = min(1.0, float(decoder.run().chances.mean()))
            self._corrections[row] = Correction.between(modelled, self.decoded_rates[row])

    def error_rates(self) -> dict[int, float]:
        """Return the mean ε of every row that was measured."""
        modelled = self.meter.curves.keys() - self.decoded_rates.keys()
        lengths = {row: self._allocations[row].symbols for row in modelled}
        return dict(sorted((self.history.block_error_rates(lengths) | self.decoded_rates).items()))

    def rough_figures(self, schedule: Schedule) -> Figures | None:
        """Return figures from little data, or None if none can be had that their limits hold."""
        if self.is_in_range(schedule):
            return self.history.figures(schedule)
        decoder = self.decoder_of(schedule, _ROUGH_REACH)
        if decoder is None or not decoder.affords(_ROUGH_TRIALS):
            return None
        goal = self._condition.goal
        runs = {schedule: decoder.run(_ROUGH_TRIALS)}
        return DecodedRuns(goal, runs, (1 - goal.confidence) / 2).figures(schedule)

    def method(
        self, budget: FrameBudget, span: Span = THOROUGH, *, with_tail: bool = True
    ) -> AlongHistory:
        """Return how schedules of these rows are confirmed, within a budget of its own."""
        simulated = Simulated(self.meter, self.transmission_of, budget)
        return AlongHistory(self.history, self._condition.tolerance, simulated, span, with_tail)
