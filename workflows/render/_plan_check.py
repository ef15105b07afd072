"""The section of what `verify` found of a plan."""

from workflows.render._parts import Paragraph, Part, Section, Table
from workflows.results import PlanCheck, counted

# So many problems are told in the answer. The details and the JSON have all.
_MAX_TOLD = 10
_FIGURE_NAMES = {"violation_probability": "time late", "age": "average age"}


def _failure(check: PlanCheck) -> list[str]:
    lines = [f"The plan fails its check, with {counted(len(check.problems), 'problem')}."]
    lines += [f"- {problem.text}" for problem in check.problems[:_MAX_TOLD]]
    if len(check.problems) > _MAX_TOLD:
        lines.append(f"- And {len(check.problems) - _MAX_TOLD:,} more, which --verbose lists.")
    return lines


def _success(check: PlanCheck) -> list[str]:
    if not check.devices:
        return ["The plan gives no device a grant, so there is nothing to replay."]
    return [
        f"The plan passes its check. Replayed from {counted(check.replayed, 'device file')}, each "
        "grant is as planned and within the band, and no two overlap."
    ]


def _not_met_text(check: PlanCheck) -> str:
    if not check.not_met:
        return ""
    return f"By its own account, it leaves {counted(check.not_met, 'device')} not met."


def _decoded_table(check: PlanCheck) -> Table:
    rate = check.bit_rate
    rows = [["device", "SNR (dB)", "figure", "required", "stated, at most", "decoded", "blocks"]]
    for figure in check.decoded:
        rows.append(
            [
                figure.name,
                f"{figure.snr_db:.1f}",
                _FIGURE_NAMES[figure.figure],
                figure.required_text(rate),
                figure.stated_text(rate),
                figure.decoded_text(rate),
                f"{figure.frames:,}",
            ]
        )
    return Table(rows)


def _decoded_texts(check: PlanCheck) -> list[str]:
    """Return what the table is of, and for which devices it settles nothing."""
    texts = [
        "These devices are stated to be nearest to their requirements. They were decoded on new "
        f"draws, at the SNR on their PRBs less the margin of {check.margin_db:g} dB. The limits "
        f"hold together with {100 * check.confidence:.10g}% confidence."
    ]
    late = {problem.devices[0] for problem in check.problems if problem.kind == "late"}
    undecided = dict.fromkeys(
        figure.name
        for figure in check.decoded
        if not figure.is_confirmed and figure.name not in late
    )
    if undecided:
        texts.append(
            f"For {', '.join(undecided)} they lie on both sides of the requirement, so this "
            "neither confirms nor refutes it. More --frames narrow them."
        )
    return texts


def plan_check_section(check: PlanCheck) -> Section:
    """Return the verdict on a plan's files, and then its decoded devices."""
    verdict = _failure(check) if check.problems else _success(check)
    parts: list[Part] = [Paragraph([*verdict, _not_met_text(check)])]
    if check.decoded:
        parts += [_decoded_table(check), Paragraph(_decoded_texts(check))]

    def further_problems() -> list[Part]:
        further = [f"- {problem.text}" for problem in check.problems[_MAX_TOLD:]]
        return [Paragraph(further)] if further else []

    return Section("", parts, further_problems, warnings=check.warnings)
