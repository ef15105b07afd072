"""A field of `Radio` reaches every command, document and export."""

import dataclasses

import pytest

from codebook import NamedTable
from phy import Link, Radio
from phy.channels import RADIO_FIELDS, ChannelFacts
from workflows.render import _records
from workflows.results import Fades
from workflows.running._curves import _on_awgn
from workflows.settings import (
    BlerOptions,
    DesignOptions,
    GrantOptions,
    VerifyOptions,
    _channels,
    _read,
    expand,
    grant_conditions,
    options_of,
)

LISTS = {
    "ChannelFacts": [field.name for field in dataclasses.fields(ChannelFacts)],
    "NamedTable": [field.name for field in dataclasses.fields(NamedTable)],
    "Fades": Fades.model_fields,
    **{
        each.__name__: options_of(each)
        for each in (DesignOptions, BlerOptions, GrantOptions, VerifyOptions)
    },
    **{
        name: getattr(_records, f"{name}_COLUMNS")
        for name in ("TABLE", "LOOKUP", "GRANT", "ALLOCATION")
    },
}


@pytest.mark.parametrize("holder", LISTS)
def test_every_field_of_a_radio_link_is_in(holder):
    names = _channels.RADIO_OPTIONS.values() if holder.endswith("Options") else RADIO_FIELDS
    needs_prbs = []
    if holder == "DesignOptions":  # It has no allocation.
        needs_prbs = ["delay_spread", "estimator", "full_power_prbs"]
    assert [name for name in names if name not in LISTS[holder]] == needs_prbs


@dataclasses.dataclass(frozen=True)
class Tilted(Radio):
    tilt: int = 0


@pytest.mark.parametrize(
    "channel",
    [{}, {"fading": "rayleigh"}, {"fading": "rayleigh", "doppler": 10}, {"trace": "log.csv"}],
    ids=str,
)
def test_a_new_field_reaches_the_links_of_blocks_grants_and_curves(channel, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "log.csv").write_text("time (s),SNR\n0,3\n0.01,5\n0.02,4\n", encoding="utf-8")
    monkeypatch.setattr(_channels, "Radio", Tilted)
    monkeypatch.setitem(_channels.RADIO_OPTIONS, "tilt", "tilt")
    monkeypatch.setitem(_read.OPTIONS, "tilt", _read.OPTIONS["coherence"])
    options = channel | {"snr": 5, "tilt": 7}
    (blocks,) = expand(options | {"k": 200, "symbol_rate": 168_000})
    (grants,) = grant_conditions(options | {"payload": 256, "prbs": 4})
    links: list[Link] = [blocks.offer.link(200, "qpsk"), grants.link(0)]
    curve_links = [_on_awgn(link, 0) for link in links]
    assert [link.channel.tilt for link in links + curve_links] == [7, 7, 7, 7]
