"""One piece of a history as a schedule's rows see it, in the form that the kernels take."""

import functools
from collections.abc import Sequence

import numpy as np

from phy.arrays import Floats, Indices
from phy.histories import Seen

# Instants lie at most so many times more densely in a deep fade than at the usual SNR.
_MAX_DENSITY = 100
_TINY_SNR = 1e-300  # stands in for an SNR of 0 in a division


def weights_at(weights: Floats, shares: Floats) -> Floats:
    """Return a piece's importance weight at each of these shares of its length.

    `weights` has one for each of the piece's equal parts.
    """
    return weights[np.minimum(shares * len(weights), len(weights) - 1).astype(np.intp)]


def _stacked(rows: list[Floats]) -> Floats:
    """Return the rows as a matrix. Most schedules have one view, which needs no copy."""
    return np.ascontiguousarray(rows[0])[None] if len(rows) == 1 else np.array(rows)


def _on_common_steps(views: Sequence[Seen]) -> Sequence[Seen]:
    """Return the same views, each cut at the edges of all of them."""
    edges = views[0].edges
    if all(view.edges is edges or np.array_equal(view.edges, edges) for view in views):
        return views
    starts = np.unique(np.hstack([view.edges[:-1] for view in views]))
    edges = np.append(starts, edges[-1])
    middles = (edges[:-1] + edges[1:]) / 2
    return [
        Seen(edges, view.at(middles), view.information[view.steps_at(middles)]) for view in views
    ]


class ViewedPiece:
    """A piece of a history, with one *view* for each way in which a schedule's rows receive it."""

    def __init__(self, views: Sequence[Seen], weights: Floats, batches: int, instants: int) -> None:
        from aoi.history._kernels import Track  # noqa: PLC0415 (loads Numba)

        views = _on_common_steps(views)
        information = _stacked([view.information for view in views])
        sums = _stacked([view.sums for view in views])
        self.track = Track(views[0].edges, information, sums, batches)
        self.length = views[0].length  # in channel uses
        self.weights = weights
        self._snr = views[0].snr
        self._instant_count = instants

    @functools.cached_property
    def instants(self) -> tuple[Floats, Indices, Floats]:
        """The times at which to sample the age, their steps, and the time that each stands for.

        They lie more densely in fades, where the age is high, and weigh less there.
        """
        edges = self.track.edges
        widths = np.diff(edges)
        usual_snr = np.expm1(np.log1p(self._snr) @ widths / self.length)
        density = np.clip(usual_snr / np.maximum(self._snr, _TINY_SNR), 1, _MAX_DENSITY)
        cumulative = np.append(0, np.cumsum(density * widths))
        spacing = cumulative[-1] / self._instant_count
        times = np.interp((np.arange(self._instant_count) + 0.5) * spacing, cumulative, edges)
        steps = np.searchsorted(edges, times, "right") - 1
        weights = weights_at(self.weights, times / self.length) * spacing / density[steps]
        return times, steps, weights
