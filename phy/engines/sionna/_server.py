"""The child process of `_process`: pickled requests in, pickled replies out."""

import functools
import gc
import os
import pickle
import signal
import sys

from phy.engines._engine import EngineError
from phy.engines.sionna._process import PuschRequest

# TensorFlow's messages can hold a page of stack between their start and the cause. Of a long one,
# so many characters of the start and of the end are kept.
_KEPT_START = 200
_KEPT_END = 700


def _as_engine_error(error: Exception) -> EngineError:
    """Return an error that the parent can unpickle without TensorFlow, and show to the user."""
    text = " ".join(str(error).split())
    if len(text) >= _KEPT_START + _KEPT_END:
        text = f"{text[:_KEPT_START]} ... {text[-_KEPT_END:]}"
    return EngineError(
        f"Sionna failed with {type(error).__name__}: {text}\nCheck its installation, or "
        "use --engine fast."
    )


def serve(device: str) -> None:
    """Answer requests on the device "cpu" or "gpu:I", until standard input ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides when to stop.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Sionna prints its warnings.
    gc.set_threshold(100_000)  # Collecting would add a second to TensorFlow's import.
    # These load TensorFlow, so they wait until the output is diverted.
    from phy.engines.sionna import _chain, _hopping_chain  # noqa: PLC0415

    claim = functools.cache(_chain.claim_device)
    chain_for = functools.cache(_chain.Chain)
    pusch_chain_for = functools.cache(_hopping_chain.chain_of)
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        request = pickle.load(sys.stdin.buffer)
        reply: object
        try:
            if request is None:
                reply = _chain.gpu_count()
            elif isinstance(request, PuschRequest):
                pusch_chain = pusch_chain_for(
                    request.keywords, request.channel, request.hopping, claim(device)
                )
                reply = pusch_chain.errors(request.frames, request.seed)
            else:  # a DecodeRequest
                chain = chain_for(*request.chain, claim(device), request.largest_batch)
                reply = chain.decode(request.link, *request.frames)
        except EngineError as error:
            reply = error
        except Exception as error:
            reply = _as_engine_error(error)
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    serve(sys.argv[1])
