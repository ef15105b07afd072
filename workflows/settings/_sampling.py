"""How a condition's error rates are measured: by which decoder, and with how many frames."""

from dataclasses import dataclass

from phy import Decoder
from workflows.goals import Goal
from workflows.settings._channels import ChannelHistory
from workflows.settings._read import Values, read
from workflows.settings.options import DEFAULT_FRAMES


@dataclass(frozen=True)
class Listing:
    """Every row gets `frames` frames, or with `errors` stops at that many errors.

    Once a row's error rate is below `target_bler`, it is left out on all better channels.
    """

    frames: int
    errors: int | None = None
    target_bler: float | None = None


@dataclass(frozen=True)
class Searching:
    """Rows get frames until the regret bound is within the tolerance, or the frames are spent."""

    tolerance: float
    max_frames: int
    reserve: float = 0.0  # the share of `max_frames` that is left for a sweep's fixed choice


@dataclass(frozen=True)
class CurveSampling:
    """Each row's error curve on AWGN is measured, for a channel with a history.

    Each point of a curve gets `frames` frames. If that is None, the points get as many as it
    takes to state the goal's value within the tolerance.
    """

    channel: ChannelHistory
    frames: int | None
    tolerance: float
    max_frames: int


def parse_sampling(
    values: Values, goal: Goal, history: ChannelHistory | None
) -> Listing | Searching | CurveSampling:
    """Return how frames are spent. `values["n"]` is None where no blocklengths are listed."""
    frames = read(values, "frames")
    tolerance = read(values, "tolerance")
    max_frames = read(values, "max_frames")
    if history is not None:
        return CurveSampling(
            history, frames, tolerance or goal.history_tolerance, max_frames or goal.max_frames
        )
    if values["n"] is not None and tolerance is None and max_frames is None:
        return Listing(
            frames or DEFAULT_FRAMES, read(values, "errors"), read(values, "target_bler")
        )
    if frames is not None:
        raise ValueError(
            "frames fixes the frames of each listed n, but n=auto, tolerance and max_frames "
            "let a search choose them. List n and give frames, or limit the search with "
            "max_frames (--max-frames)."
        )
    return Searching(tolerance or goal.tolerance, max_frames or goal.max_frames)


def parse_decoder(values: Values) -> Decoder:
    """Return the LDPC decoder that the options describe."""
    rule = read(values, "decoder")
    schedule = read(values, "decoder_schedule")
    iterations = read(values, "iterations")
    offset = read(values, "decoder_offset")
    scale = read(values, "decoder_scale")
    decoder = Decoder(rule, schedule, iterations, offset, scale)
    if values.get("decoder_schedule") and decoder.schedule != schedule:
        raise ValueError(
            f"The {decoder.rule} decoder is always {decoder.schedule}. Leave --decoder-schedule "
            "out."
        )
    return decoder
