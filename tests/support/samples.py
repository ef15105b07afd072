"""Inputs that several test files share."""

# Options of `grant` that leave it just one allocation.
ONE_ALLOCATION = {
    "payload": 256,
    "bandwidth": "20MHz",
    "snr": 10,
    "mcs": 5,
    "symbols": 4,
    "min_prbs": 11,
    "prbs": 11,
}


def log_text(header, rows, separator=","):
    """A log's text. The headings in `header` are separated by commas."""
    return "".join(separator.join(map(str, row)) + "\n" for row in [header.split(","), *rows])
