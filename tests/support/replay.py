"""Replays an export from its ASN.1 alone, by the standard's rules, for tests to share."""

import itertools
import json
from importlib import import_module
from typing import NamedTuple

import numpy as np

from phy.nr import Allocation


def start_and_length(value, size):
    """Inverts an SLIV or a RIV."""
    length, start = value // size + 1, value % size
    return (start, length) if start + length <= size else (size - 1 - start, size + 2 - length)


def through_uper(text):
    """An export, once pycrate has encoded it for the air and decoded it again."""
    kind = import_module("pycrate_asn1dir.RRCNR").NR_RRC_Definitions.BWP_UplinkDedicated
    kind.from_jer(text)
    kind.from_uper(kind.to_uper())
    assert json.loads(kind.to_jer().lower()) == json.loads(text.lower())
    return kind.get_val()


class Told(NamedTuple):
    allocation: Allocation
    first_prb: int
    starts: range
    processes: range
    hop_prb: int | None = None

    def elements(self, start):
        """The symbols and PRBs of each hop of the occasion at `start` (TS 38.214, clause 6.3.1)."""
        symbols, prbs = self.allocation.symbols, self.allocation.prbs
        edges, firsts = [0, symbols], [self.first_prb]
        if self.hop_prb is not None:
            edges, firsts = [0, symbols // 2, symbols], [self.first_prb, self.hop_prb]
        return [
            (slice(start + begin, start + end), slice(first, first + prbs))
            for (begin, end), first in zip(itertools.pairwise(edges), firsts, strict=True)
        ]


def hopping_pilots(symbols, mapping, additional):
    """The DMRS symbols of both hops, from TS 38.211, table 6.4.1.1.3-6, with l0 = 2 for type A."""
    shortest_with_two = (7 if mapping == "a" else 5, 5)
    lengths = (symbols // 2, symbols - symbols // 2)
    return sum(
        2 if additional and length >= shortest else 1
        for length, shortest in zip(lengths, shortest_with_two, strict=True)
    )


def told(value, bwp, span):
    """Each grant. Its N-th occasion is offset·14 + S + N·period (TS 38.321, clause 5.8.2)."""
    times = value["pusch-Config"][1]["pusch-TimeDomainAllocationList"][1]
    for config in value.get("configuredGrantConfigToAddModList-r16") or [
        value["configuredGrantConfig"][1]
    ]:
        inner = config["rrc-ConfiguredUplinkGrant"]
        row, (riv, bits) = times[inner["timeDomainAllocation"]], inner["frequencyDomainAllocation"]
        (start, symbols), (first, prbs) = (
            start_and_length(row["startSymbolAndLength"], 14),
            start_and_length(riv, bwp),
        )
        period = int(
            np.prod([int(x) for x in config["periodicity"].removeprefix("sym").split("x")])
        )
        period = 14 * config.get("periodicityExt-r16", 0) or period
        pilots = int(config["cg-DMRS-Configuration"].get("dmrs-AdditionalPosition", "pos2")[-1]) + 1
        table = {None: 1, "qam256": 2, "qam64LowSE": 3}[config.get("mcs-Table")]
        offset = config.get("harq-ProcID-Offset2-r16", 0)
        assert bits == 18
        mapping, hop_prb, distance = row["mappingType"][-1].lower(), None, 0
        if config.get("frequencyHopping") == "intraSlot" and "frequencyHoppingOffset" in inner:
            hop_prb = (first + inner["frequencyHoppingOffset"]) % bwp
            distance = abs(hop_prb - first)
            pilots = hopping_pilots(symbols, mapping, additional=pilots > 1)
            assert hop_prb + prbs <= bwp
        assert first + prbs <= bwp
        yield Told(
            Allocation(table, inner["mcsAndTBS"], prbs, symbols, pilots, mapping, distance),
            first,
            range(14 * inner["timeDomainOffset"] + start, span, period),
            range(offset, offset + config["nrofHARQ-Processes"]),
            hop_prb,
        )


def uplink_symbols(slots, special, span):
    one = {
        "D": [False] * 14,
        "U": [True] * 14,
        "S": [False] * (14 - special[2]) + [True] * special[2],
    }
    return np.resize(np.concatenate([one[slot] for slot in slots]), span + 14)
