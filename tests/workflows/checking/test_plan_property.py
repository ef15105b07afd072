"""Random lists and cells are placed and exported, and replayed from their ASN.1 alone."""

import itertools
import json
import math
import random

import numpy as np
import plans
import pytest
from replay import through_uper, told, uplink_symbols

from phy.nr import Allocation, Grant, holds_dmrs, periods
from workflows.planning import Uplink
from workflows.render._plan_files import plan_files

pytestmark = pytest.mark.slow

# Every pattern below repeats after these symbols, and so do all places that a device might get.
SPAN = 80 * 14
PATTERNS = {
    15: ["U", "DSUU", "DDDSU"],
    30: ["U", "DSUU", "DDDSU", "DDDSUDDSUU", "DDDDDDDSUU"],
    60: ["DDSU", "DDDSU", "DDDDDSUU"],
    120: ["DDSU", "DDDSU"],
}
SPECIALS = [(10, 2, 2), (6, 4, 4), (3, 2, 9), (8, 6, 0)]
PERIODS = {
    15: [2, 7, *(14 * slots for slots in (1, 2, 4, 5, 8, 10, 16, 20, 40, 80))],
    16: [14 * slots for slots in (3, 6, 7, 10, 12, 15, 25, 30, 60)],
}


def replayed(configurations, cell):
    """Paints all that the devices might send on one grid, and returns the grant of each.

    A device's occasions move by 1,024 frames for each wrap of the frame number before it is
    configured. Only a downlink symbol is sure to stop one.
    """
    slots, (downlink, _, _) = cell.tdd or "U", cell.special or (0, 0, 0)
    may_send = uplink_symbols(slots, (downlink, 0, 14 - downlink), SPAN)
    cycle = 10_240 * 14 * cell.scs_khz // 15
    senders = np.zeros((SPAN, cell.bwp), int)
    grants = []
    for text in configurations:
        (grant,) = told(through_uper(text), cell.bwp, SPAN)
        first, period = grant.starts.start, grant.starts.step
        assert SPAN % math.gcd(period, cycle) == 0
        phases = {(first + wraps * cycle) % period for wraps in range(period)}
        sends = np.zeros(senders.shape, bool)
        for start in itertools.chain(*(range(phase, SPAN, period) for phase in phases)):
            assert start % 14 + grant.allocation.symbols <= 14
            if may_send[start : start + grant.allocation.symbols].all():
                for symbols, prbs in grant.elements(start):
                    assert cell.reserve <= prbs.start < prbs.stop <= cell.bwp - cell.reserve
                    sends[symbols, prbs] = True
        assert sends.any()
        senders += sends
        grants.append(grant)
    assert senders.max() <= 1, "two devices overlap"
    return grants


def gaps(first, period, symbols, tdd):
    """The gaps between the blocks that are all uplink, from the rotation that sorts first."""
    span = math.lcm(period, 14 * len(tdd.slots))
    is_uplink = uplink_symbols(tdd.slots, tdd.special, span)
    sent = [s for s in range(first % period, span, period) if is_uplink[s : s + symbols].all()]
    between = np.diff([*sent, sent[0] + span]).tolist() if sent else []
    return min((between[cut:] + between[:cut] for cut in range(len(between))), default=[])


def random_cell(draw):
    spacing = draw.choice(list(PATTERNS))
    slots = draw.choice(PATTERNS[spacing])
    return plans.cell(
        scs_khz=spacing,
        bwp=draw.choice([11, 18, 24, 25, 31, 51]),
        reserve=draw.choice([0, 0, 1, 3]),
        tdd=None if slots == "U" else slots,
        special=None if slots == "U" else draw.choice(SPECIALS),
        mapping=draw.choice("abb"),
        release=draw.choice([15, 16]),
    )


def made_up_grant(draw, cell, band):
    """A grant that sends in this cell, as a search might offer it."""
    while True:
        period = draw.choice(PERIODS[15] + PERIODS[cell.release])
        room = min(period, 14)
        symbols, dmrs = draw.randint(2, room), draw.randint(1, 3)
        distance = draw.choice([0, len(band) // 2, draw.randrange(len(band))])
        prbs = draw.randint(1, min(8, len(band) - distance))
        start = 14 * draw.randrange(max(1, period // 14))
        if cell.mapping == "b":
            start += draw.randint(0, room - symbols)
        is_legal = period in periods(cell.scs_khz, cell.release)
        is_legal &= holds_dmrs(symbols, dmrs, cell.mapping, distance > 0)
        if is_legal and gaps(start, period, symbols, cell.pattern):
            allocation = Allocation(1, 9, prbs, symbols, dmrs, cell.mapping, distance)
            return Grant(allocation, start, period)


def exported(grants, cell):
    devices = []
    for number, grant in enumerate(grants):
        fields = {**vars(grant.allocation), "first_prb": grant.first_prb, "hop_prb": grant.hop_prb}
        fields |= {"slot_offset": grant.slot_offset, "start_symbol": grant.start_symbol}
        configured = plans.grant(period=grant.period).model_copy(update=fields)
        devices.append(plans.device(f"device-{number}", configured))
    plan = plans.plan(devices, **dict(cell))
    files = plan_files(plan)
    return [files[device.file].decode() for device in plan.devices]


def check_random_cell(seed):
    """Places a list, keeps some of it, adds another list, and returns what the case covered."""
    draw = random.Random(seed)
    cell = random_cell(draw)
    band = range(cell.reserve, cell.bwp - cell.reserve)
    covered = set()
    placed = []  # each an offered grant, and its copy on a place
    for _ in range(2):
        placed = draw.sample(placed, len(placed) // 2)
        uplink = Uplink(cell.pattern, band)
        for _, kept in placed:
            uplink.take(kept)
        for _ in range(draw.randint(2, 5)):
            offered, count = made_up_grant(draw, cell, band), draw.randint(1, 8)
            copies = list(itertools.islice(uplink.place(offered), count))
            placed += [(offered, copy) for copy in copies]
            covered.add("overfull" if len(copies) < count else "room")

    grants = replayed(exported([copy for _, copy in placed], cell), cell)
    for (offered, _), grant in zip(placed, grants, strict=True):
        # It must send what its figures were found for.
        symbols, period = offered.allocation.symbols, offered.period
        assert (grant.allocation, grant.starts.step) == (offered.allocation, period)
        assert gaps(grant.starts.start, period, symbols, cell.pattern) == gaps(
            offered.start, period, symbols, cell.pattern
        )
        if grant.hop_prb is not None:
            covered.add("hops up" if grant.hop_prb > grant.first_prb else "hops down")
        if period not in PERIODS[15]:
            covered.add("release 16")
        if cell.pattern.slots[grant.starts.start // 14 % len(cell.pattern.slots)] == "S":
            covered.add("special slot")
    return covered


def test_no_placement_overlaps_or_leaves_the_band():
    covered = [case for seed in range(60) for case in check_random_cell(seed)]
    for case in ("overfull", "room", "hops up", "hops down", "release 16", "special slot"):
        assert covered.count(case) >= 5, case


def random_list(draw, prefix):
    rows = ["name,count,payload,snr,deadline,reliability"]
    for kind, (payload, deadline) in enumerate([("8B", "4ms"), ("20B", "9ms")]):
        rows.append(f"{prefix}{kind},{draw.randint(3, 6)},{payload},60,{deadline},90%")
    return "\n".join(rows)


@pytest.mark.usefixtures("blank_figures")
def test_the_whole_job_with_kept_devices(cli, tmp_path):
    draw = random.Random(3)
    (tmp_path / "old.csv").write_text(random_list(draw, "old"))
    (tmp_path / "new.csv").write_text(random_list(draw, "new"))
    options = "--cache cache.sqlite --json"
    cell = "--bwp 13 --reserve 1 --tdd DDDSU --hopping on --fading none --estimator ideal"
    cli(f"plan old.csv {cell} --out first {options}")
    plan = cli(f"plan new.csv --keep first --out second {options}")

    texts = {
        each["file"]: (tmp_path / "second" / each["file"]).read_text() for each in plan["devices"]
    }
    grants = replayed(texts.values(), plans.cell(**plan["cell"]))
    assert all(grant.hop_prb is not None for grant in grants)
    deployed = list((tmp_path / "first/devices").iterdir())
    assert 6 <= len(deployed) <= len(grants) - 6
    for file in deployed:
        assert json.loads(file.read_text()) == json.loads(texts[f"devices/{file.name}"])

    check = cli(f"verify --grant second --frames 1000 {options}")["plan"]
    assert (check["replayed"], len(check["decoded"])) == (len(grants), 2)
