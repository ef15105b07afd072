"""BLER tables as the file that Sionna SYS's PHYAbstraction loads, and the lines that load it.

Sionna interpolates the logarithm of the BLER linearly, over the size and over the SNR, onto a grid
of its own. It then answers with the grid's nearest cell. The sizes and SNRs of the file lie so
close that the first step costs about 0.03 dB. The loading lines ask for a grid that is fine enough.
"""

import itertools
import json
import math
from collections.abc import Mapping, Sequence
from pathlib import PurePath

import numpy as np

from phy.nr import MCS_TABLES, PRECODED_IN_PLACE_OF, PRECODED_MCS_TABLES, Mcs
from workflows.render._ownership import json_with
from workflows.render._waterfalls import McsWaterfalls, Waterfall, waterfalls_by_mcs
from workflows.results import McsTables

SIONNA_FILE = "sionna-sys.json"
# Sionna reads only "category". This key says where the file comes from.
_ORIGIN_KEY = "ldpc-aoi"
is_sionna_file = json_with(_ORIGIN_KEY, "category")

# Sionna's categories. Its uplink has transform precoding. Without that, the uplink has the MCS
# tables of the downlink.
_PRECODED_UPLINK = 0
_DOWNLINK = 1
# Sionna 2.2 no longer assumes transform precoding, and its outer-loop link adaptation cannot be
# told of it. With this decoder of MCSs, every version pairs the curves with their own rates.
_PREAMBLE = """\
from sionna.phy.nr.utils import MCSDecoderNR
from sionna.sys import PHYAbstraction
class Precoded(MCSDecoderNR):  # mcs_category=0 has transform precoding. Use 1 for other links.
    def call(self, *args, **kwargs):
        return super().call(*args, transform_precoding=True, **kwargs)
"""

# Every code block of 5G has whole bytes.
_SIZE_STEP = 8
# Each size of the file is at most so many times the one before it.
_MAX_SIZE_RATIO = 1.5
# A chord of log BLER that is s dB long misses a waterfall of w dB a probit by about 0.06 s² / w dB.
# A step of this factor times √w keeps that to 0.015 dB.
_STEP_FACTOR = 0.5
# The file's SNRs have so many decimals, and so lie at least so many dB apart.
_SNR_DECIMALS = 2
_LEAST_STEP_DB = 0.02
# A BLER has two significant digits. Just above 0.1, where links adapt, that would be too few.
_THREE_DIGITS_BELOW = 0.2
# Sionna rounds an SNR to its grid, which misses by half of this step at most.
_LOOKUP_STEP_DB = 0.05
# Sionna holds each cell of its grid in double precision, and then copies it to single precision.
_BYTES_PER_CELL = 12

# By category, MCS table and MCS.
_Entries = dict[int, dict[int, dict[int, McsWaterfalls]]]


def _measured_of(
    table: Sequence[Mcs], by_mcs: Mapping[Mcs, McsWaterfalls]
) -> dict[int, McsWaterfalls]:
    """Return the waterfalls of those MCSs of a table that were measured, by their index."""
    return {index: by_mcs[mcs] for index, mcs in enumerate(table) if mcs in by_mcs}


def _entries(document: McsTables) -> _Entries:
    """Return the waterfalls of the measured tables, and of the precoded ones in their places."""
    by_mcs = waterfalls_by_mcs(document)
    measured = {curve.mcs_table for curve in document.results}
    tables = {
        _PRECODED_UPLINK: {
            number: table
            for number, table in PRECODED_MCS_TABLES.items()
            if PRECODED_IN_PLACE_OF[number] in measured
        },
        _DOWNLINK: {number: MCS_TABLES[number] for number in sorted(measured)},
    }
    entries: _Entries = {}
    for category, by_number in tables.items():
        for number, table in by_number.items():
            if found := _measured_of(table, by_mcs):  # Sionna fails on an empty table.
                entries.setdefault(category, {})[number] = found
    return entries


def _file_sizes(measured: Sequence[int]) -> list[int]:
    """Return the measured sizes, and enough others between them."""
    if len(measured) == 1:
        return [measured[0], measured[0] + 1]  # Sionna fails on a single size.
    sizes = set(measured)
    for smaller, larger in itertools.pairwise(measured):
        gaps = math.ceil(math.log(larger / smaller, _MAX_SIZE_RATIO))
        sizes.update(round(k) for k in np.geomspace(smaller, larger, gaps + 1))
    return sorted(sizes)


def _snr_grid(waterfalls: Sequence[Waterfall]) -> list[float]:
    """Return rising SNRs that span all the waterfalls, and lie closer where one is steep."""
    reached = [waterfall.reached for waterfall in waterfalls]
    # Each stretch between two levels of a waterfall limits the steps that cross it.
    starts = np.concatenate([waterfall.snr_db[:-1] for waterfall in reached])
    ends = np.concatenate([waterfall.snr_db[1:] for waterfall in reached])
    falls = np.concatenate([-np.diff(waterfall.levels) for waterfall in reached])
    db_per_probit = (ends - starts) / falls
    longest_steps = np.minimum(db_per_probit, _STEP_FACTOR * np.sqrt(db_per_probit))

    # Sionna repeats the first and the last value beyond the ends, so these lie outside all curves.
    every_snr = np.concatenate([waterfall.snr_db for waterfall in reached])
    grid = [round(float(every_snr.min()) - _LEAST_STEP_DB, _SNR_DECIMALS)]
    while grid[-1] <= every_snr.max():
        here = grid[-1]
        limits = np.maximum(starts - here, longest_steps)[ends > here]
        step = max(float(limits.min()) if len(limits) else 0.0, _LEAST_STEP_DB)
        grid.append(round(here + step, _SNR_DECIMALS))
    return grid


def _rounded(bler: float) -> float:
    """Return a BLER with the digits that its SNR needs, as a whole number if it is 0 or 1."""
    rounded = float(f"{bler:.3g}" if 0.1 <= bler < _THREE_DIGITS_BELOW else f"{bler:.2g}")
    return int(rounded) if rounded.is_integer() else rounded


def _mcs_entry(measured: McsWaterfalls) -> dict[str, object]:
    """Return one MCS as Sionna stores it: one list of SNRs, and a list of BLERs for each size."""
    waterfalls = {k: measured.at(k) for k in _file_sizes(measured.sizes)}
    grid = _snr_grid(list(waterfalls.values()))
    by_size = {
        k: {"BLER": [_rounded(bler) for bler in waterfall.bler(np.array(grid))]}
        for k, waterfall in waterfalls.items()
    }
    return {"SNR_db": grid, "CBS": by_size}


def _lookup_grids(entries: _Entries) -> dict[str, tuple[int, int, float]]:
    """Return the start, stop and step of Sionna's SNRs and of its sizes, by their keywords."""
    if not entries:
        return {}
    every_mcs = [
        measured
        for tables in entries.values()
        for table in tables.values()
        for measured in table.values()
    ]
    snrs = np.concatenate(
        [waterfall.reached.snr_db for measured in every_mcs for waterfall in measured.waterfalls]
    )
    smallest = min(measured.sizes[0] for measured in every_mcs)
    largest = max(measured.sizes[-1] for measured in every_mcs)
    # The stops are not part of the grids. The file's last SNR may lie half a dB past the curves.
    snr_grid = (math.floor(snrs.min()), math.ceil(snrs.max() + 0.5), _LOOKUP_STEP_DB)
    size_grid = (smallest, largest + _SIZE_STEP, _SIZE_STEP)
    return {"snr_db_interp_min_max_delta": snr_grid, "cbs_interp_min_max_delta": size_grid}


def _gigabytes(entries: _Entries) -> float:
    """Return the memory that Sionna's grid takes while it is built."""
    tables = [table for by_number in entries.values() for table in by_number.items()]
    cells = (max(entries) + 1) * max(number for number, _ in tables)
    cells *= max(max(table) for _, table in tables) + 1
    for start, stop, step in _lookup_grids(entries).values():
        cells *= math.ceil((stop - start) / step)
    return cells * _BYTES_PER_CELL / 1e9


def sionna_file(document: McsTables) -> bytes:
    """Return the file for `PHYAbstraction(load_bler_tables_from=...)`."""
    entries = _entries(document)
    categories = {}
    for category, tables in entries.items():
        by_number = {
            number: {"MCS": {index: _mcs_entry(measured) for index, measured in table.items()}}
            for number, table in tables.items()
        }
        categories[category] = {"index": by_number}
    origin = {
        "simulation": document.simulation.model_dump(mode="json"),
        "target_bler": document.target_bler,
        "load_with": _lookup_grids(entries),
        "note": "Smoothed, interpolated between the measured sizes, and extrapolated below the "
        "target. Category 0 is the uplink with transform precoding.",
    }
    content = {_ORIGIN_KEY: origin, "category": categories}
    return json.dumps(content, separators=(",", ":")).encode() + b"\n"


def _has_every_mcs(entries: _Entries) -> bool:
    """Return whether the downlink's tables are whole."""
    tables = entries.get(_DOWNLINK, {})
    return all(len(measured) == len(MCS_TABLES[number]) for number, measured in tables.items())


def sionna_lines(document: McsTables, folder: PurePath) -> list[str]:
    """Return the Python that loads the file from this folder, or no lines if the file is empty."""
    entries = _entries(document)
    if not entries:
        return []
    gigabytes = _gigabytes(entries)
    remark = f"  # This takes about {gigabytes:.1f} GB while it loads." if gigabytes >= 1 else ""
    return [
        _PREAMBLE,
        f"phy = PHYAbstraction({remark}",
        f"    load_bler_tables_from={str(folder / SIONNA_FILE)!r},",
        *(f"    {keyword}={grid}," for keyword, grid in _lookup_grids(entries).items()),
        "    mcs_decoder_fun=Precoded(),",
        ")" if _has_every_mcs(entries) else ")  # It has no BLER for an MCS that was not measured.",
    ]
