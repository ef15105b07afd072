"""Whether a file's settings leave a configured grant with the link that is evaluated.

Such a grant has its own DMRS, MCS table, transform precoding, hopping and repetitions (TS 38.214,
clause 6.1), so those of pusch-Config do not matter. What it does inherit is checked here.
"""

import math
from dataclasses import dataclass
from typing import Any

from phy.nr import MOST_PRBS, SLOT, Tdd
from workflows.settings._merge_parts import Parts
from workflows.settings._rrc_values import RrcValue

_WITHOUT_IT = "Turn it off in the network, and take it out of the file."
# The lists of pusch-PowerControl of which an exported grant takes entry 0, and their entries' ids.
_POWER_CONTROL_LISTS = {
    "p0-AlphaSets": "p0-PUSCH-AlphaSetId",
    "pathlossReferenceRSToAddModList": "pusch-PathlossReferenceRS-Id",
}


def check_link(parts: Parts) -> None:
    """Refuse the settings under which a grant would send another block than is evaluated."""
    if parts.serving and (overhead := parts.serving.get("xOverhead")):
        raise ValueError(
            f"{overhead.place} is {overhead.checked()}, which makes every transport block smaller "
            f"than is evaluated. {_WITHOUT_IT}"
        )
    for bwp in filter(None, (parts.dedicated, parts.common)):
        if interlace := bwp.get("useInterlacePUCCH-PUSCH-r16"):
            raise ValueError(
                f"{interlace.place} spreads a grant over interlaces, but adjacent PRBs are "
                f"evaluated. {_WITHOUT_IT}"
            )
    if parts.common and (prefix := parts.common.get("genericParameters", "cyclicPrefix")):
        raise ValueError(
            f"{prefix.place} gives slots of 12 symbols, but 14 are evaluated. {_WITHOUT_IT}"
        )


def _has_several_ports(dedicated: RrcValue) -> bool:
    """Return whether a BWP-UplinkDedicated has an SRS resource with more than one antenna port."""
    resources = dedicated.get("srs-Config", "srs-ResourceToAddModList")
    if resources is None:
        return False
    return any(item.required("nrofSRS-Ports").checked() != "port1" for item in resources.items())


def link_warnings(parts: Parts, pusch: dict[str, Any]) -> list[str]:
    """Return what an exported grant does not allow for, given the checked PUSCH-Config."""
    warnings = []
    # The power is scaled by the share of the ports that send (TS 38.213, clause 7.1).
    has_full_power = pusch.get("ul-FullPowerTransmission-r16") == "fullpower"
    uses_codebook = pusch.get("txConfig") == "codebook"
    if uses_codebook and not has_full_power and _has_several_ports(parts.dedicated):
        warnings.append(
            "The device has several SRS ports and the grant sends on one, which can cost 3 dB of "
            "its power with two ports and 6 dB with four: allow for that in the SNR."
        )
    if pusch.get("txConfig") == "nonCodebook":
        warnings.append(
            "The device's txConfig is nonCodebook: if it has several SRS resources, add an "
            "srs-ResourceIndicator that names one to each exported grant."
        )
    for name, id_field in _POWER_CONTROL_LISTS.items():
        entries = pusch.get("pusch-PowerControl", {}).get(name)
        if entries and all(entry[id_field] != 0 for entry in entries):
            warnings.append(f"The export refers to entry 0 of {name}, which the device lacks.")
    return warnings


def _prbs(location: int) -> int:
    """Return the PRBs of a locationAndBandwidth, which is a RIV among 275 (TS 38.331, BWP)."""
    length_less_one, start = divmod(location, MOST_PRBS)
    if start + length_less_one < MOST_PRBS:
        return length_less_one + 1
    return MOST_PRBS + 1 - length_less_one


def _kilohertz(spacing: RrcValue) -> int:
    name: str = spacing.checked()
    if not name.startswith("kHz"):
        raise ValueError(f"{spacing.place} is {name}. It must be a spacing, such as kHz30.")
    return int(name.removeprefix("kHz").partition("-")[0])


def _pattern_symbols(pattern: RrcValue, reference: int) -> str:
    """Return D, G or U for each symbol of a TDD-UL-DL-Pattern, at its reference spacing in kHz."""
    fields = pattern.checked()
    period = fields.get("dl-UL-TransmissionPeriodicity-v1530")
    period = period or fields["dl-UL-TransmissionPeriodicity"]
    milliseconds = float(period.removeprefix("ms").replace("p", "."))
    slots = milliseconds * reference / 15
    downlink: int = SLOT * fields["nrofDownlinkSlots"] + fields["nrofDownlinkSymbols"]
    uplink: int = SLOT * fields["nrofUplinkSlots"] + fields["nrofUplinkSymbols"]
    guard = SLOT * int(slots) - downlink - uplink
    if not slots.is_integer() or guard < 0:
        raise ValueError(
            f"{pattern.place} does not fit its period of {slots:g} slots at {reference} kHz. "
            "Correct it."
        )
    return "D" * downlink + "G" * guard + "U" * uplink


def _pattern_advice(symbols: str) -> str:
    """Return the options that describe a pattern, which has D, G or U for each symbol."""
    slots = [symbols[start : start + SLOT] for start in range(0, len(symbols), SLOT)]
    letters = "".join(slot[0] if slot in ("D" * SLOT, "U" * SLOT) else "S" for slot in slots)
    specials = {slot for slot, letter in zip(slots, letters, strict=True) if letter == "S"}
    if len(specials) > 1 or "G" * SLOT in specials:
        return (
            "--tdd cannot describe it. Take it out of the file, to go by a pattern that you give."
        )
    options = f"--tdd {letters}"
    for special in specials:
        options += " --special " + ":".join(str(special.count(kind)) for kind in "DGU")
    return f"Use {options}."


@dataclass(frozen=True)
class StatedCell:
    """What a file says of the cell, which the options say too. None stands for nothing."""

    spacing: int | None = None  # of the bandwidth part, in kHz
    bwp: int | None = None  # its PRBs
    symbols: str | None = None  # D, G or U for each symbol of the TDD pattern
    reference_spacing: int = 15  # of those symbols, in kHz
    has_late_dmrs: bool = False  # whether mapping type A has its first DMRS in symbol 3

    @classmethod
    def of(cls, parts: Parts) -> "StatedCell":
        """Read what a file's parts say of the cell."""
        stated: dict[str, Any] = {}
        if parts.common and (generic := parts.common.get("genericParameters")):
            stated["spacing"] = _kilohertz(generic.required("subcarrierSpacing"))
            stated["bwp"] = _prbs(generic.required("locationAndBandwidth").checked())
        if parts.cell and (tdd := parts.cell.get("tdd-UL-DL-ConfigurationCommon")):
            reference = _kilohertz(tdd.required("referenceSubcarrierSpacing"))
            patterns = filter(None, (tdd.required("pattern1"), tdd.get("pattern2")))
            stated["symbols"] = "".join(_pattern_symbols(one, reference) for one in patterns)
            stated["reference_spacing"] = reference
        if parts.cell and (position := parts.cell.get("dmrs-TypeA-Position")):
            stated["has_late_dmrs"] = position.checked() == "pos3"
        return cls(**stated)

    def _pattern_conflict(self, spacing: int, tdd: Tdd) -> str | None:
        if self.symbols is None:
            return None
        if spacing < self.reference_spacing:
            return (
                f"the cell's referenceSubcarrierSpacing is {self.reference_spacing} kHz, and no "
                f"bandwidth part may have less. Use --scs {self.reference_spacing}."
            )
        stated = "".join(letter * (spacing // self.reference_spacing) for letter in self.symbols)
        span = math.lcm(len(stated), len(tdd.symbols))
        if stated * (span // len(stated)) == tdd.symbols * (span // len(tdd.symbols)):
            return None
        return (
            "the cell's tdd-UL-DL-ConfigurationCommon is not the pattern that would be evaluated. "
            + _pattern_advice(stated)
        )

    def conflict(self, spacing: int, bwp: int, tdd: Tdd, mapping: str) -> str | None:
        """Return how the cell of the options differs from this one, and the way out, if it does."""
        if self.spacing not in (None, spacing):
            return (
                f"the bandwidth part's subcarrierSpacing is {self.spacing} kHz, not {spacing}. Use "
                f"--scs {self.spacing}."
            )
        if self.bwp not in (None, bwp):
            return (
                f"the bandwidth part's locationAndBandwidth gives it {self.bwp} PRBs, not {bwp}. "
                f"Use --bwp {self.bwp}."
            )
        if self.has_late_dmrs and mapping == "a":
            return (
                "the cell's dmrs-TypeA-Position is pos3, but mapping A is evaluated with pos2. Use "
                "--mapping b."
            )
        return self._pattern_conflict(spacing, tdd)
