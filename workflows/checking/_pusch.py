"""A grant through our engine, and through Sionna's own PUSCH transmitter, channel and receiver."""

import numpy as np

from phy import failed_frames
from phy.channels import ChannelFacts
from phy.engines import DEFAULT, check_support, errors_in_pusch_chain
from phy.nr import SLOT, Grant, sionna_keywords
from workflows.results import Comparison, Shape
from workflows.running import FrameProgress
from workflows.settings import Resources, SentGrants

_AT_ONCE = 1024  # frames between two reports of progress


def compare_with_chain(
    sent: SentGrants, row: int, frames: int, resources: Resources, progress: FrameProgress
) -> Comparison:
    from scipy.stats import fisher_exact  # noqa: PLC0415 (slow to import)

    link, allocation, engine = (
        sent.link(row),
        sent.grants[row].allocation,
        resources.named or DEFAULT,
    )
    check_support(link, engine)
    keywords = sionna_keywords(Grant(allocation, 0, SLOT), allocation.prbs, sent.spacing)
    device, ours, theirs = "cpu" if engine is DEFAULT else resources.one_device, 0, 0
    for first in range(0, frames, _AT_ONCE):
        numbers = range(first, min(frames, first + _AT_ONCE))
        ours += int(
            failed_frames(link, numbers, seed=sent.seed, engine=engine, device=device).sum()
        )
        theirs += errors_in_pusch_chain(link, keywords, numbers, sent.seed, resources.one_device)
        progress.advance(len(numbers))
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
        errors_fast=ours,
        errors_sionna=theirs,
        only_fast=None,
        only_sionna=None,
        differing_share=None,
        lean_p_value=fisher_exact(
            np.array([[ours, frames - ours], [theirs, frames - theirs]])
        ).pvalue,
        differing_frames=[],
        allocation=Shape.of(allocation, sent.spacing),
    )
