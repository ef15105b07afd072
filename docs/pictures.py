"""Draws the README's picture, and runs the tutorial again to renew its outputs."""

import tempfile
from pathlib import Path

import nbformat
import numpy as np
from matplotlib.figure import Figure
from nbclient import NotebookClient

import ldpc_aoi
from phy import Link, failed_frames

DOCS = Path(__file__).parent
BLUE, ORANGE, RED = "#0072B2", "#E69F00", "#D55E00"
K, P, SHORT, BLOCKS = 200, 0.05, 325, 12


def draw_time(axes):
    """The first simulated frames of a block that is a little too short."""
    age, times, ages = SHORT, [0], [SHORT]
    for block, lost in enumerate(failed_frames(Link(K, SHORT, P), range(BLOCKS)), 1):
        peak, age = age + SHORT, age + SHORT if lost else SHORT
        times += [block * SHORT] * 2
        ages += [peak, age]
        axes.plot(block * SHORT, peak, "x" if lost else "o", color=RED if lost else BLUE, ms=6)
    axes.plot(times, ages, color=BLUE, lw=1.2)
    axes.plot([], [], "o", color=BLUE, label="update arrives")
    axes.plot([], [], "x", color=RED, label="update lost")
    axes.set(title=f"The age over time, with n={SHORT}", xlabel="time (channel uses)")
    axes.set(ylabel="age (channel uses)", ylim=(0, 1.25 * max(ages)))
    axes.legend(frameon=False, ncols=2, loc="upper center")


def draw_lengths(axes):
    table = ldpc_aoi.bler(k=K, p=P, n=range(300, 501, 5), frames=100_000).to_pandas()
    ages = table.n * (1 / (1 - table.epsilon) + 0.5)
    best = ages.idxmin()
    axes.plot(table.n, ages, color=BLUE)
    axes.plot(table.n[best], ages[best], "*", color=ORANGE, ms=15)
    axes.annotate(f"best: n={table.n[best]}", (table.n[best] + 12, ages[best] - 8))
    axes.annotate("too short:\nupdates are lost", (309, np.interp(303, table.n, ages) - 30))
    axes.annotate("too long: updates\narrive late", (440, 600))
    axes.set(title="Its average against the blocklength", xlabel="blocklength n")
    axes.set(ylabel="average age (channel uses)")


def main():
    figure = Figure(figsize=(9.6, 3.4), layout="constrained")
    for axes, draw in zip(figure.subplots(1, 2), (draw_time, draw_lengths), strict=True):
        draw(axes)
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(DOCS / "age.png", dpi=110)

    notebook = nbformat.read(DOCS / "tutorial.ipynb", as_version=4)
    with tempfile.TemporaryDirectory() as folder:
        NotebookClient(notebook, record_timing=False).execute(cwd=folder)
    nbformat.write(notebook, DOCS / "tutorial.ipynb")


if __name__ == "__main__":
    main()
