"""The sections of what `verify` found: engines on the same frames, and ages beside decoding."""

from phy.channels import ChannelFacts
from workflows.render._parts import Paragraph, Part, Section, Table, Values
from workflows.render._plan_check import plan_check_section
from workflows.results import (
    AgeCheck,
    Comparison,
    Estimate,
    Verification,
    allocation_text,
    block_text,
    estimate_text,
    percent,
    schedule_text,
    time_unit,
)

# Two engines agree if they differ on at most this share of the error frames.
_MAX_DIFFERING_SHARE = 0.01
# The chance of calling differences one-sided when they are not. The comparisons share it equally.
_LEAN_SIGNIFICANCE = 0.01
# So many of the frames that differ are named in the text. The JSON has more.
_MAX_NAMED_FRAMES = 10
# Where a stated age comes from, by the value of `AgeCheck.stated_by`.
_STATED_BY = {"model": "on the same history", "decoding": "from runs decoded on other fades"}


def _leans(comparisons: list[Comparison]) -> bool:
    """Return whether one engine fails more often than the other, by more than chance."""
    threshold = _LEAN_SIGNIFICANCE / len(comparisons)
    return any(comparison.lean_p_value < threshold for comparison in comparisons)


def _saw_errors(comparisons: list[Comparison]) -> bool:
    return any(
        comparison.errors_fast or comparison.errors_sionna or comparison.first_try_errors
        for comparison in comparisons
    )


def _same_frames_verdict(comparisons: list[Comparison]) -> str:
    differing = [comparison for comparison in comparisons if comparison.differing_frames]
    if any(comparison.reference == "numpy" for comparison in differing):
        return "The engine differs from the plain version, which only inexact LLRs can explain."
    if _leans(comparisons):
        return "The differences lean to one side: use --engine sionna where they matter."
    if not _saw_errors(comparisons):
        return (
            "No frame failed in either engine, so this shows little: raise --frames, or use a "
            "worse channel."
        )
    is_early = comparisons[0].decode_every is not None
    if not differing:
        agreed = "every frame's decoding time" if is_early else "every frame"
        return f"The engines agree on {agreed}."
    compared = "the frames that fail their first try" if is_early else "the error frames"
    worst_share = max(comparison.differing_share or 0 for comparison in comparisons)
    worst = percent(worst_share, up=True)
    if worst_share > _MAX_DIFFERING_SHARE:
        return (
            f"Up to {worst} of {compared} differ, which is over "
            f"{percent(_MAX_DIFFERING_SHARE)}, but with no clear lean."
        )
    return f"The engines agree: at most {worst} of {compared} differ, with no clear lean."


def _same_frames_table(comparisons: list[Comparison]) -> Table:
    first = comparisons[0]
    reference = "NumPy" if first.reference == "numpy" else "Sionna"
    fields = {
        "k": "k",
        "n": "n",
        "p": "p",
        "modulation": "modulation",
        "Es/N0 (dB)": "es_n0_db",
        "Eb/N0 (dB)": "eb_n0_db",
        "frames": "frames",
        f"{first.engine} errors": "errors_fast",
        f"{reference} errors": "errors_sionna",
        f"only {first.engine}": "only_fast",
        f"only {reference}": "only_sionna",
    }
    if first.decode_every is not None:
        del fields[f"only {first.engine}"], fields[f"only {reference}"]
        fields[f"{first.engine} later"] = "later_fast"
        fields[f"{reference} later"] = "later_sionna"
    shown = {label: field for label, field in fields.items() if getattr(first, field) is not None}
    rows = [list(shown)]
    for comparison in comparisons:
        rows.append([str(getattr(comparison, field)) for field in shown.values()])
    return Table(rows)


def _differing_frames_text(comparison: Comparison) -> str:
    frames = comparison.differing_frames
    listed = ", ".join(map(str, frames[:_MAX_NAMED_FRAMES]))
    if len(frames) > _MAX_NAMED_FRAMES:
        listed += ", ..."
    block = block_text(comparison.n, comparison.modulation)
    channel = ChannelFacts.of(comparison).text
    return f"Frames that differ at k={comparison.k}, {block}, {channel}: {listed}"


def _same_frames_section(comparisons: list[Comparison]) -> Section:
    """Return the section of two engines that decoded the same frames."""
    parts: list[Part] = [_same_frames_table(comparisons)]
    if interval := comparisons[0].decode_every:
        meaning = (
            f"The receiver tries every {interval} channel uses and at n, and each frame's decoding "
            "time is compared. An error is a frame that no try decodes."
        )
        parts.append(Paragraph([meaning]))
    for comparison in comparisons:
        if comparison.differing_frames:
            parts.append(Paragraph([_differing_frames_text(comparison)]))
    parts.append(Paragraph([_same_frames_verdict(comparisons)]))
    return Section("", parts)


def _pusch_chain_verdict(comparisons: list[Comparison]) -> str:
    if _leans(comparisons):
        verdict = (
            "The two error rates differ by more than chance. Another decoder, Sionna's max-log "
            "LLRs above QPSK, or its own choice of base graph can explain that."
        )
    elif not _saw_errors(comparisons):
        verdict = "No frame failed in either, so this shows little: raise --frames, or lower --snr."
    else:
        verdict = "The two error rates agree within their sampling error."
    return f"{verdict} Sionna's PUSCH chain drew its own frames, and decoded them by sum-product."


def _pusch_chain_section(comparisons: list[Comparison]) -> Section:
    """Return the section of allocations beside Sionna's PUSCH chain, where only totals compare."""
    rows = [["allocation", "channel", "frames", f"{comparisons[0].engine} errors", "Sionna errors"]]
    for comparison in comparisons:
        assert comparison.allocation is not None
        rows.append(
            [
                allocation_text(comparison.allocation),
                ChannelFacts.of(comparison).text,
                f"{comparison.frames:,}",
                f"{comparison.errors_fast:,}",
                f"{comparison.errors_sionna:,}",
            ]
        )
    return Section("", [Table(rows), Paragraph([_pusch_chain_verdict(comparisons)])])


def _age_check_heading(check: AgeCheck) -> str:
    channel = ChannelFacts.of(check).text
    if check.allocations:
        allocations = dict.fromkeys(map(allocation_text, check.allocations))
        return f"{' and '.join(allocations)}; {channel}"
    return f"k={check.k}, {channel}; schedule {schedule_text(check.schedule, check.modulations)}"


def _age_check_section(check: AgeCheck) -> Section:
    """Return the section of a stated age beside the age that decoding every block gave."""

    def age_text(age: float) -> str:
        unit, scale = time_unit(age, check.bit_rate if check.allocations else None)
        return f"{scale * age:.4g} {unit}"

    decoded = f"{check.frames:,} blocks in {check.history_seconds:.4g} s; {check.errors:,} lost"
    difference = f"{check.difference:+.1%}"
    if check.difference_low is not None:
        difference += f", from {check.difference_low:+.1%} to {check.difference_high:+.1%}"
    values = {
        "Decoded": decoded,
        "Decoded age": age_text(check.decoded_age),
        "Stated age": f"{age_text(check.stated_age)}, {_STATED_BY[check.stated_by]}",
        "Difference": difference,
    }
    if check.deadline is not None:
        for source in ("decoded", "stated"):
            violation = Estimate.of(check, f"{source}_violation")
            values[f"Past the deadline, {source}"] = estimate_text(violation, limits=True)
    if check.doppler_times_duration is not None:
        values["Doppler × T"] = f"{check.doppler_times_duration:.2g}"
    heading = _age_check_heading(check)
    return Section(heading, [Values(values)], warnings=check.warnings, where=heading)


def check_sections(document: Verification) -> list[Section]:
    """Return one section for all comparisons of engines, and one for each check of an age.

    The check of a plan has a single section.
    """
    if document.plan is not None:
        return [plan_check_section(document.plan)]
    comparisons = document.results
    sections = []
    if comparisons and comparisons[0].allocation:
        sections.append(_pusch_chain_section(comparisons))
    elif comparisons:
        sections.append(_same_frames_section(comparisons))
    return sections + [_age_check_section(check) for check in document.ages]
