"""A grant through our engine, and through Sionna's own PUSCH transmitter, channel and receiver."""

from dataclasses import replace

import numpy as np

from phy import failed_frames
from phy.channels import ChannelFacts
from phy.engines import DEFAULT, check_support, errors_in_pusch_chain
from phy.nr import SLOT, Grant, sionna_keywords
from workflows.results import Comparison, Shape
from workflows.running import FrameProgress
from workflows.settings import Resources, SentGrants

# This many frames pass between two reports of progress.
_FRAMES_AT_ONCE = 1024


def compare_with_chain(
    sent: SentGrants, row: int, frames: int, resources: Resources, progress: FrameProgress
) -> Comparison:
    """Count the errors of grant number `row` in our engine and in Sionna's PUSCH chain.

    The two draw their own noise, so only their error rates can be compared, by Fisher's test.
    """
    from scipy.stats import fisher_exact  # noqa: PLC0415 (slow to import)

    link = sent.link(row)
    allocation = sent.grants[row].allocation
    engine = resources.named or DEFAULT
    device = "cpu" if engine is DEFAULT else resources.one_device
    check_support(link, engine)
    hopping = None
    described = allocation
    if allocation.hop_prbs:  # Sionna's keywords cannot hop, so the grid tells of that and the DMRS.
        hopping = allocation.grid(sent.spacing)
        described = replace(allocation, hop_prbs=0, dmrs_symbols=1)
    keywords = sionna_keywords(Grant(described, 0, SLOT), allocation.prbs, sent.spacing)

    our_errors = sionna_errors = 0
    for first in range(0, frames, _FRAMES_AT_ONCE):
        numbers = range(first, min(frames, first + _FRAMES_AT_ONCE))
        failed = failed_frames(link, numbers, seed=sent.seed, engine=engine, device=device)
        our_errors += int(failed.sum())
        sionna_errors += errors_in_pusch_chain(
            link, keywords, numbers, sent.seed, resources.one_device, hopping
        )
        progress.advance(len(numbers))

    contingency = np.array([[errors, frames - errors] for errors in (our_errors, sionna_errors)])
    return Comparison(
        k=link.k,
        n=link.n,
        modulation=link.channel.label,
        coded_bits=link.coded_bits,
        **vars(ChannelFacts.of(sent.channel)),
        decoder=link.decoder,
        engine=engine,
        reference="sionna-pusch",
        seed=sent.seed,
        frames=frames,
        errors_fast=our_errors,
        errors_sionna=sionna_errors,
        only_fast=None,
        only_sionna=None,
        differing_share=None,
        lean_p_value=fisher_exact(contingency).pvalue,
        differing_frames=[],
        allocation=Shape.of(allocation, sent.spacing),
    )
