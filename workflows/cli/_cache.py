"""ldpc-aoi cache: list, merge and clear."""

from pathlib import Path
from typing import Annotated

import typer

from codebook import Cache, Series
from phy import Counts
from workflows.cli import _flags as opt
from workflows.cli._console import guarded, say, say_json
from workflows.render import aligned

app = typer.Typer(
    cls=opt.Group,
    help="Show, merge or empty the cache of simulated frames.",
    epilog="Example: ldpc-aoi cache merge gpu-host.sqlite",
    no_args_is_help=True,
)


def _open(cache: str | None, *needed: str | None) -> Cache:
    """A mistyped name must not create a cache, or stop a merge halfway."""
    for name in filter(None, needed):
        if not Path(name).expanduser().is_file():
            raise ValueError(f"There is no cache file {name}. Check the path.")
    return Cache(cache)


def _report(text: str, fields: dict[str, object], *, json: bool) -> None:
    if json:
        say_json({"schema_version": 1, **fields})
    else:
        say(text)


def _order(entry: tuple[Series, Counts]) -> tuple[object, ...]:
    link = entry[0].link
    level, *rest = vars(link.channel).values()
    return link.k, str(rest), level, link.n


def _described(series: Series, counts: Counts) -> dict[str, object]:
    link = series.link
    fields = {
        "k": link.k,
        "p": None,
        **vars(link.channel),
        "n": link.n,
        **(vars(link.grid) if link.grid else {}),
        "base_graph": link.base_graph,
        **vars(link.decoder),
    }
    return fields | {
        "engine": series.engine,
        "seed": series.seed,
        "stream": series.stream,
        **vars(counts),
    }


@app.command("list", cls=opt.Command, epilog="Example: ldpc-aoi cache list")
def list_entries(cache: opt.Cache = None, json: opt.Json = False) -> None:
    """Show where the cache is, and the frames and errors of every entry."""
    with guarded(), _open(cache, cache) as store:
        entries = [_described(*each) for each in sorted(store.entries(), key=_order)]
        text = f"{store.path} holds {len(entries):,} entries."
        if entries:
            names = dict.fromkeys(name for e in entries for name in e if e[name] is not None)
            rows = [
                [str(e[name]) if e.get(name) is not None else "" for name in names] for e in entries
            ]
            text = f"{aligned([list(names), *rows])}\n\n{text}"
        _report(text, {"cache": str(store.path), "entries": entries}, json=json)


@app.command(cls=opt.Command, epilog="Example: ldpc-aoi cache merge gpu-host.sqlite")
def merge(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Caches to take from.")],
    cache: opt.Cache = None,
    json: opt.Json = False,
) -> None:
    """Add the frames of other caches. None is counted twice, and those files stay as they are."""
    with guarded(), _open(cache, *files) as store:
        added = sum(store.merge(file) for file in files)
        _report(f"Added {added:,} frames to {store.path}.", {"frames_added": added}, json=json)


@app.command(cls=opt.Command, epilog="Example: ldpc-aoi cache clear --cache old.sqlite")
def clear(cache: opt.Cache = None, json: opt.Json = False) -> None:
    """Forget every simulated frame."""
    with guarded(), _open(cache, cache) as store:
        gone = store.clear()
        _report(f"Removed {gone:,} frames from {store.path}.", {"frames_removed": gone}, json=json)
