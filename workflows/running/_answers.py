"""Keys for answers that the cache keeps whole. Only the code that found one may reuse it."""

import functools
import hashlib
from importlib import metadata
from pathlib import Path

_PACKAGES = ("phy", "codebook", "aoi", "workflows")


@functools.cache
def _code_digest() -> bytes:
    """Return a hash of our source, and of the version of NumPy, whose random draws may change."""
    root = Path(__file__).parents[2]
    digest = hashlib.sha256(metadata.version("numpy").encode())
    for package in _PACKAGES:
        for path in sorted((root / package).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.digest()


def answer_key(question: str) -> str:
    """Return the key of the answer that this code gives to a question."""
    return hashlib.sha256(_code_digest() + question.encode()).hexdigest()
