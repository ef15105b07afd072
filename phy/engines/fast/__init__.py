"""The fast engine: a SIMD kernel for the processor, compiled by Numba."""

from phy._decoder import CheckRule
from phy._link import Link
from phy.engines._engine import FLOAT_RULES, HOST_FIELDS, Devices, Outcomes, Support
from phy.engines._keys import FrameNumbers, Seed


class Fast:
    """The `Backend` that decodes in the calling thread, in floats or in 8 bits."""

    chunk_work = 2**29  # a fraction of a second
    uses_gpus = False
    support = Support(
        (*FLOAT_RULES, CheckRule.FIXED_POINT, CheckRule.FIXED_POINT_HOLD), HOST_FIELDS
    )

    def devices(self) -> Devices:
        return Devices({"cpu": "the processor"}, "")

    def workers(self, device: str, threads: int) -> list[str]:
        return [device] * threads  # The kernel releases the GIL.

    def decode(self, link: Link, frames: FrameNumbers, seed: Seed, device: str) -> Outcomes:
        if link.decoder.rule.is_fixed_point:
            from phy.engines.fixed._decode import decode  # noqa: PLC0415 (loads Numba)
        else:
            from phy.engines.fast import _decode  # noqa: PLC0415

            decode = _decode.decode
        return decode(link, frames, seed)

    def stop(self) -> None:
        """It holds nothing."""
