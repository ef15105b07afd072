"""Plans that are written by hand, for the tests of what shows and exports them."""

from phy import Decoder
from workflows.notebook import Plan
from workflows.render import device_files
from workflows.results import ConfiguredGrant, PlannedCell, PlannedDevice, PlannedKind

SYMBOLS_A_SECOND = 28_000
# Of DDDSU's 70 symbols, the last 16 are uplink.
UPLINK_SHARE = 16 / 70


def cell(**changes):
    values = {
        "scs_khz": 30, "bandwidth_hz": 40e6, "carrier_hz": 3.7e9, "bit_rate": SYMBOLS_A_SECOND,
        "bwp": 106, "reserve": 3, "tdd": "DDDSU", "special": (10, 2, 2), "mapping": "b",
        "release": 15, "per_slot": 1, "mcs_tables": [1], "hopping": "auto", "hop_prbs": 50,
        "fading": "tdl-c", "rice_k": None, "delay_spread_s": 1e-7, "antennas": 4,
        "estimator": "lmmse", "decoder": Decoder(), "noise_figure_db": 5, "noise_dbm": -113.437,
        "target_snr_db": 20, "margin_db": 3, "header_bits": 40, "delay": 0,
    }  # fmt: skip
    return PlannedCell(**values | changes)


def grant(first_prb=3, prbs=2, slot=4, period=140, hop_prb=None, start=0, symbols=14):
    return ConfiguredGrant(
        mcs_table=1, mcs=9, prbs=prbs, symbols=symbols, dmrs_symbols=1, modulation="qpsk",
        target_rate=0.66, tbs=408, k=424, n=312, coded_bits=624, base_graph=2, epsilon=1e-4,
        start_symbol=start, slot_offset=slot, period_symbols=period,
        period_seconds=period / SYMBOLS_A_SECOND, first_prb=first_prb, hop_prb=hop_prb,
        hop_prbs=0 if hop_prb is None else abs(hop_prb - first_prb),
    )  # fmt: skip


def device(name, granted=None, kind="sensor", **changes):
    """Return a device that is met with this grant, or with none is left out."""
    values = {
        "name": name, "kind": kind, "payload": 256, "speed": 0, "deadline": 560,
        "reliability": 0.9999, "average_age": None, "path_loss_db": 100, "power_dbm": 23,
        "snr_db": 36.4, "age": None,
    }  # fmt: skip
    if granted is None:
        values |= {"verdict": "not met", "left_out": "no room", "advice": "The cell is full."}
    else:
        values |= {
            "verdict": "met",
            "grants": [granted],
            "cost": granted.prbs * granted.symbols / granted.period_symbols,
            "violation_probability": 2e-5,
            "violation_probability_low": 1e-5,
            "violation_probability_high": 4.11e-5,
        }
    return PlannedDevice(**values | changes)


def plan(devices, remedies=(), warnings=(), **cell_changes):
    planned = cell(**cell_changes)
    capacity = (planned.bwp - 2 * planned.reserve) * UPLINK_SHARE
    files = device_files([each.name for each in devices])
    devices = [
        each.model_copy(update={"file": file if each.grants else None})
        for each, file in zip(devices, files, strict=True)
    ]
    by_kind = {}
    for each in devices:
        by_kind.setdefault(each.kind, []).append(each)
    kinds = []
    for name, members in by_kind.items():
        met = [each for each in members if each.grants]
        kinds.append(
            PlannedKind(
                name=name,
                devices=len(members),
                met=len(met),
                used=sum(each.cost for each in met) / capacity,
                more=17 if met else 0,
                more_like=met[-1].name if met else None,
            )
        )
    used = sum(kind.used for kind in kinds)
    return Plan(
        verdict="met" if all(each.verdict == "met" for each in devices) else "not met",
        confidence=0.95, used=used, used_bound=0.9 * used, devices=devices, kinds=kinds,
        needed=1.25 if any(each.left_out == "no room" for each in devices) else 0.9 * used,
        remedies=list(remedies), cell=planned, warnings=list(warnings), seed=0,
    )  # fmt: skip


def factory(left_out=0, remedies=()):
    """Return 12 sensors and 2 vehicles that hop, and so many more sensors with no grant."""
    sensors = [
        device(f"sensor-{i + 1:02}", grant(3 + 2 * (i // 2), slot=4 + 5 * (i % 2)), snr_db=60 - i)
        for i in range(12)
    ]
    vehicles = [
        device("vehicle-1", grant(20, 5, period=70, hop_prb=70), "vehicle", speed=2, snr_db=30),
        device("vehicle-2", grant(70, 5, period=70, hop_prb=20), "vehicle", speed=2, snr_db=25),
    ]
    others = [device(f"sensor-{i + 13:02}", snr_db=5 - i) for i in range(left_out)]
    return plan(sensors + vehicles + others, remedies)
