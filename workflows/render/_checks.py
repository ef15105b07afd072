"""The sections of what `verify` found."""

from collections.abc import Iterator

from phy.channels import ChannelFacts
from workflows.render._parts import Paragraph, Part, Section, Table, Values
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

_AGREEMENT = 0.01  # the share of error frames on which sum-product may differ
_LEAN = 0.01
_STATED_BY = {"model": "on the same history", "decoding": "from runs decoded on other fades"}


def _verdict(results: list[Comparison]) -> str:
    if any(each.differing_frames and each.reference == "numpy" for each in results):
        return "The engine differs from the plain version, which only inexact LLRs can explain."
    if any(each.lean_p_value < _LEAN / len(results) for each in results):
        return "The differences lean to one side: use --engine sionna where they matter."
    if not any(each.errors_fast + each.errors_sionna for each in results):
        return (
            "No frame failed in either engine, so this shows little: raise --frames, or use a "
            "worse channel."
        )
    if not any(each.differing_frames for each in results):
        return "The engines agree on every frame."
    worst = percent(max(each.differing_share or 0 for each in results), up=True)
    if any((each.differing_share or 0) > _AGREEMENT for each in results):
        return (
            f"Up to {worst} of the error frames differ, which is over 1%, but with no clear lean."
        )
    return f"The engines agree: at most {worst} of the error frames differ, with no clear lean."


def _chain_verdict(results: list[Comparison]) -> str:
    said = "The two error rates agree within their sampling error."
    if any(each.lean_p_value < _LEAN / len(results) for each in results):
        said = (
            "The two error rates differ by more than chance. Another decoder, Sionna's max-log "
            "LLRs above QPSK, or its own choice of base graph can explain that."
        )
    elif not any(each.errors_fast + each.errors_sionna for each in results):
        said = "No frame failed in either, so this shows little: raise --frames, or lower --snr."
    return f"{said} Sionna's PUSCH chain drew its own frames, and decoded them by sum-product."


def _chain_section(results: list[Comparison]) -> Section:
    rows = [["allocation", "channel", "frames", f"{results[0].engine} errors", "Sionna errors"]]
    for each in results:
        assert each.allocation is not None
        counts = (f"{count:,}" for count in (each.frames, each.errors_fast, each.errors_sionna))
        rows.append([allocation_text(each.allocation), ChannelFacts.of(each).text, *counts])
    return Section("", [Table(rows), Paragraph([_chain_verdict(results)])])


def _link_text(each: Comparison) -> str:
    return f"k={each.k}, {block_text(each.n, each.modulation)}, {ChannelFacts.of(each).text}"


def _comparisons(results: list[Comparison]) -> Iterator[Part]:
    columns = {"k": "k", "n": "n", "p": "p", "modulation": "modulation"}
    columns |= {"Es/N0 (dB)": "es_n0_db", "Eb/N0 (dB)": "eb_n0_db", "frames": "frames"}
    own, other = results[0].engine, {"numpy": "NumPy"}.get(results[0].reference, "Sionna")
    columns |= {f"{own} errors": "errors_fast", f"{other} errors": "errors_sionna"}
    columns |= {f"only {own}": "only_fast", f"only {other}": "only_sionna"}
    shown = {
        label: name for label, name in columns.items() if getattr(results[0], name) is not None
    }
    rows = ([str(getattr(each, name)) for name in shown.values()] for each in results)
    yield Table([list(shown), *rows])
    for each in results:
        if frames := each.differing_frames:
            listed = ", ".join(map(str, frames[:10])) + (", ..." if len(frames) > 10 else "")
            yield Paragraph([f"Frames that differ at {_link_text(each)}: {listed}"])
    yield Paragraph([_verdict(results)])


def _age_check(check: AgeCheck) -> Section:
    def age(value: float) -> str:
        unit, scale = time_unit(value, check.bit_rate if check.allocations else None)
        return f"{scale * value:.4g} {unit}"

    difference = f"{check.difference:+.1%}"
    if check.difference_low is not None:
        difference += f", from {check.difference_low:+.1%} to {check.difference_high:+.1%}"
    figures = {
        "Decoded": f"{check.frames:,} blocks in {check.history_seconds:.4g} s; {check.errors:,} "
        "lost",
        "Decoded age": age(check.decoded_age),
        "Stated age": f"{age(check.stated_age)}, {_STATED_BY[check.stated_by]}",
        "Difference": difference,
    }
    for name in ("decoded", "stated") if check.deadline is not None else ():
        figures[f"Past the deadline, {name}"] = estimate_text(
            Estimate.of(check, f"{name}_violation"), limits=True
        )
    if check.doppler_times_duration is not None:
        figures["Doppler × T"] = f"{check.doppler_times_duration:.2g}"
    channel = ChannelFacts.of(check).text
    heading = f"k={check.k}, {channel}; schedule {schedule_text(check.schedule, check.modulations)}"
    if check.allocations:
        heading = (
            f"{' and '.join(dict.fromkeys(map(allocation_text, check.allocations)))}; {channel}"
        )
    return Section(heading, [Values(figures)], warnings=check.warnings)


def check_sections(document: Verification) -> list[Section]:
    results, compared = document.results, []
    if results:
        compared = [
            _chain_section(results)
            if results[0].allocation
            else Section("", list(_comparisons(results)))
        ]
    return [*compared, *map(_age_check, document.ages)]
