"""The child process of `_process`: pickled requests in, pickled replies out."""

import functools
import os
import pickle
import signal
import sys

from phy.engines._engine import EngineError
from phy.engines.sionna._process import PuschRequest


def serve(device: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides when to stop.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Sionna prints its warnings.
    from phy.engines.sionna import _chain, _pusch_chain  # noqa: PLC0415 (once output is diverted)

    claim = functools.cache(_chain.claim_device)
    chain = functools.cache(_chain.Chain)
    pusch_chain = functools.cache(_pusch_chain.PuschChain)
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        request = pickle.load(sys.stdin.buffer)
        reply: object
        try:
            if request is None:
                reply = _chain.gpu_count()
            elif isinstance(request, PuschRequest):
                whole = pusch_chain(request.keywords, request.channel, claim(device))
                reply = whole.errors(request.frames, request.seed)
            else:
                compiled, largest_batch, link, frames = request
                reply = chain(*compiled, claim(device), largest_batch).decode(link, *frames)
        except EngineError as error:
            reply = error
        except Exception as error:
            # TensorFlow's messages can hold a page of stack between their start and the cause.
            text = " ".join(str(error).split())
            text = text if len(text) < 900 else f"{text[:200]} ... {text[-700:]}"
            reply = EngineError(
                f"Sionna failed with {type(error).__name__}: {text}\nCheck its installation, or "
                "use --engine fast."
            )
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    serve(sys.argv[1])
