"""A device's trial: a few thousand frames beside the fast engine, before any of its own count."""

from phy._decoder import CheckRule, Decoder, UpdateOrder
from phy._link import Link
from phy.channels import Fading, Modulation, Radio
from phy.engines._engine import EngineError
from phy.engines._keys import Seed
from phy.engines.fast import Fast
from phy.engines.opencl._program import Program

# The share of error frames that may differ: where division is inexact or tiny numbers are flushed
# to zero, about twice what Sionna's rounding changes. An exact device gets one frame's grace.
ROUNDING = 0.02


def _cases(decoder: Decoder) -> tuple[tuple[Link, str, range], ...]:
    """Return links, each with a memory space ("" for its usual) and frames, for every kernel."""
    faded = Radio(6, Modulation.QAM16, Fading.RICIAN, rice_k=2, coherence=9)
    strong = Radio(15, fading=Fading.RAYLEIGH, coherence=10)
    return (
        (Link(100, 180, 0.06, decoder), "", range(1536)),
        (Link(40, 30, decoder=decoder, channel=faded), "", range(768)),
        (Link(300, 200, decoder=decoder, channel=Radio(4)), "global", range(128)),
        (Link(300, 200, decoder=decoder, channel=Radio(4)), "local", range(128, 256)),
        # Its beliefs reach certainty while others are open, where one ulp too many is fatal.
        (Link(200, 175, decoder=decoder, channel=strong), "global", range(256)),
    )


def try_out(program: Program, name: str, rule: CheckRule, order: UpdateOrder) -> None:
    """Raise EngineError, which names the device, unless it decodes as the fast engine does."""
    seed = Seed(0)
    tried = 0
    errors = 0
    differing = 0
    for link, space, frames in _cases(Decoder(rule, order)):
        expected = Fast().decode(link, frames, seed, "cpu")
        outcomes = program.decode(program.plan(link, seed, space=space), frames)
        differing += int((outcomes != expected).sum())
        errors += int(expected.sum())
        tried += len(frames)
    if differing > 1 + (0 if program.exact else ROUNDING * errors):
        raise EngineError(
            f"{name} decodes wrongly: it differs from the fast engine on {differing} of "
            f"{tried:,} trial frames, which rounding does not "
            "explain. Nothing from it was stored. Update its OpenCL driver, or use --engine "
            "sionna, or --engine fast with --device cpu."
        )
