"""The loop that cuts a history's straight lines into steps, compiled by Numba."""

from phy.arrays import Complexes, Floats, Indices
from phy.jit import compiled


@compiled
def cut_lines(
    powers: tuple[Floats, Complexes, Floats],
    parts: Indices,
    spacing: float,
    snr: float,
    fades: tuple[Floats, Floats, Complexes, Floats],
) -> None:
    """Fill the fields of `Fades`, with each line cut into so many equal parts.

    At the share s of a line the power is a + 2·Re(b)·s + c·s². `powers` has a, b and c by line and
    place.
    """
    (starts, slopes, curves), (edges, snrs, drifts, turns) = powers, fades
    edges[0], step = 0.0, 0
    for line in range(len(parts)):
        for part in range(parts[line]):
            s = (part + 0.5) / parts[line]
            for place in range(starts.shape[1]):
                a, b, c = starts[line, place], slopes[line, place], curves[line, place]
                power = max(a + s * (2 * b.real + s * c), 1e-15)
                per_use = 1 / (power * spacing)
                drift = (b + s * c) * per_use
                snrs[step, place], drifts[step, place] = snr * power, drift
                turns[step, place] = max(c * per_use / spacing - drift.real**2, 0.0)
            edges[step + 1] = edges[step] + spacing / parts[line]
            step += 1
