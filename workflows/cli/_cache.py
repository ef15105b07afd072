"""ldpc-aoi cache: list, merge and clear."""

from pathlib import Path
from typing import Annotated

import typer

from codebook import Cache, Series
from phy import Counts
from workflows.cli import _flags
from workflows.cli._console import guarded, say, say_json
from workflows.render import aligned

app = typer.Typer(
    cls=_flags.Group,
    help="Show, merge or empty the cache of simulated frames.",
    epilog="Example: ldpc-aoi cache merge gpu-host.sqlite",
    no_args_is_help=True,
)


def _open(cache: str | None, *needed: str | None) -> Cache:
    """Open a cache, once the `needed` files are found.

    A mistyped name must not create a cache, or stop a merge halfway.
    """
    for name in filter(None, needed):
        if not Path(name).expanduser().is_file():
            raise ValueError(f"There is no cache file {name}. Check the path.")
    return Cache(cache)


def _report(text: str, fields: dict[str, object], *, json: bool) -> None:
    """Print the text, or with `json` the fields."""
    if json:
        say_json({"schema_version": 1, **fields})
    else:
        say(text)


def _order(entry: tuple[Series, Counts]) -> tuple[object, ...]:
    """Return a key that lists the points of one curve together, by rising SNR or p."""
    series, _ = entry
    link = series.link
    level, *other_fields = vars(link.channel).values()  # A channel's first field is its SNR or p.
    return link.k, str(other_fields), level, link.decode_every or 0, link.n


def _described(series: Series, counts: Counts) -> dict[str, object]:
    """Return every field of a cache entry, in the order of the columns."""
    link = series.link
    return {
        "k": link.k,
        "p": None,  # A binary channel replaces this.
        **vars(link.channel),
        "n": link.n,
        **(vars(link.grid) if link.grid else {}),
        "base_graph": link.base_graph,
        **vars(link.decoder),
        "decode_every": link.decode_every,
        "engine": series.engine,
        "seed": series.seed,
        "stream": series.stream,
        **vars(counts),
    }


def _table(entries: list[dict[str, object]]) -> str:
    """Return the entries as a table, with a column for each field that any of them has."""
    filled = [
        {name: str(value) for name, value in entry.items() if value is not None}
        for entry in entries
    ]
    columns = list(dict.fromkeys(name for cells in filled for name in cells))
    rows = [[cells.get(name, "") for name in columns] for cells in filled]
    return aligned([columns, *rows])


@app.command("list", cls=_flags.Command, epilog="Example: ldpc-aoi cache list")
def list_entries(cache: _flags.Cache = None, json: _flags.Json = False) -> None:
    """Show where the cache is, and the frames and errors of every entry."""
    with guarded(), _open(cache, cache) as store:
        entries = [_described(*entry) for entry in sorted(store.entries(), key=_order)]
        text = f"{store.path} holds {len(entries):,} entries."
        if entries:
            text = f"{_table(entries)}\n\n{text}"
        _report(text, {"cache": str(store.path), "entries": entries}, json=json)


@app.command(cls=_flags.Command, epilog="Example: ldpc-aoi cache merge gpu-host.sqlite")
def merge(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Caches to take from.")],
    cache: _flags.Cache = None,
    json: _flags.Json = False,
) -> None:
    """Add the frames of other caches. None is counted twice, and those files stay as they are."""
    with guarded(), _open(cache, *files) as store:
        added = sum(store.merge(file) for file in files)
        _report(f"Added {added:,} frames to {store.path}.", {"frames_added": added}, json=json)


@app.command(cls=_flags.Command, epilog="Example: ldpc-aoi cache clear --cache old.sqlite")
def clear(cache: _flags.Cache = None, json: _flags.Json = False) -> None:
    """Forget every simulated frame."""
    with guarded(), _open(cache, cache) as store:
        removed = store.clear()
        _report(
            f"Removed {removed:,} frames from {store.path}.", {"frames_removed": removed}, json=json
        )
