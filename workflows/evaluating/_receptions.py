"""How each row meets a history."""

import functools
from collections.abc import Callable, Mapping

import numpy as np

from codebook.curves import Curve
from phy import Modulation, Radio
from phy.histories import ANY_CODE, Reception
from workflows.evaluating._calibration import calibrated
from workflows.running import CurveMeter

# A curve that is still this far above its end where its modulation carries nearly all its
# bits has losses that the modulation does not explain.
_SATURATED, _FLOOR = 0.999, 0.01


def _of_a_users_curve(curve: Curve) -> Reception:
    """It is taken to be of the modulation that it names, if it can be."""
    if curve.block.label not in set(Modulation):
        return ANY_CODE
    named = Reception(Modulation(curve.block.label))
    saturated = named.awgn_decibels(np.array([_SATURATED]), curve.snr_db)
    return named if curve.at(saturated)[0] <= curve.epsilon[-1] + _FLOOR else ANY_CODE


class Receptions:
    """By row. It must not refer to its evaluator: in a cycle, that one's history is freed late."""

    def __init__(
        self,
        curves: Mapping[int, Curve] | CurveMeter,
        nominal: Radio,
        given: Callable[[int], Reception] | None = None,
    ) -> None:
        def uncalibrated(row: int) -> Reception:
            if isinstance(curves, CurveMeter):
                return Reception.of(curves.link_of(row), nominal)
            return _of_a_users_curve(curves[row])

        self._curves, self._uncalibrated = curves, functools.cache(given or uncalibrated)
        self._calibrated: dict[int, Reception] = {}

    def __call__(self, row: int) -> Reception:
        return self._calibrated.get(row) or self._uncalibrated(row)

    def calibrate(self, row: int) -> bool:
        """Return whether that changed anything. Only a measured PUSCH link needs it, and once."""
        meter = self._curves
        if not isinstance(meter, CurveMeter) or row in self._calibrated:
            return False
        if (link := meter.link_of(row)).grid is None:
            return False
        self._calibrated[row] = calibrated(self(row), link, meter.curves[row], meter.source.seed)
        return True
