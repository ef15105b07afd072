"""Frames and answers must not change unless SIMULATION_REVISION does.

If this fails, caches and shipped tables no longer hold what the code computes. Undo the change, or
raise the revision, add its file beside the old one, and run `make tables`.
"""

import hashlib
import json
from pathlib import Path

import numpy as np
import pytest

from codebook._cache import SIMULATION_REVISION
from phy import Decoder, Engine, Link, chunk_frames, failed_frames
from phy.channels import BinarySymmetric, Radio

STORED = Path(__file__).with_name("stored") / f"revision-{SIMULATION_REVISION}.jsonl"


def stored_cases():
    """The default decoder's cases are quick: nearly every test needs its kernel anyway."""
    for case in map(json.loads, STORED.read_text().splitlines()):
        decoder = Decoder(**case["decoder"])
        usual = (decoder.rule, decoder.schedule) == (Decoder().rule, Decoder().schedule)
        yield pytest.param(case, id=case["sha256"], marks=() if usual else pytest.mark.kernels)


@pytest.mark.parametrize("case", list(stored_cases()))
def test_every_frame_has_its_stored_outcome(case):
    channel = (BinarySymmetric if "p" in case["channel"] else Radio)(**case["channel"])
    link = Link(case["k"], case["n"], decoder=Decoder(**case["decoder"]), channel=channel)
    failed = failed_frames(link, range(case["frames"]), seed=5)
    assert failed.sum() == case["errors"]
    assert hashlib.sha256(np.packbits(failed)).hexdigest()[:16] == case["sha256"]
    assert chunk_frames(link, Engine.FAST) == case["chunk_frames"]
