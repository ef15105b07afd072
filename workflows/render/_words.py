"""Results in words, for the terminal and the report alike."""

from phy.channels import BITS_PER_SYMBOL
from workflows.results._documents import (
    Evaluation,
    LookupEntry,
    Measurement,
    Recommendation,
    Result,
    Sweep,
    entry_ages,
)
from workflows.results._phrases import (
    age_text,
    block_text,
    fading_text,
    metric_text,
    percent,
    rounded,
    schedule_text,
    title,
)


def modulations(result: Measurement) -> list[str]:
    """Those of a table, by bits per symbol."""
    found = dict.fromkeys(entry.modulation or "" for entry in result.table)
    return sorted(found, key=lambda name: BITS_PER_SYMBOL.get(name, 0))


def heading(result: Measurement) -> str:
    metric = metric_text(result.alpha) if isinstance(result, Result) else ""
    return "; ".join(part for part in (title(result), metric) if part)


def origin(result: Measurement) -> str:
    if (made := result.simulation) is None:
        return ""
    chosen = {name: getattr(made.decoder, name) for name in ("offset", "scale")}
    correction = "".join(f" with {name} {value:g}" for name, value in chosen.items() if value)
    text = (
        f"{made.frames:,} frames, {made.engine} engine, {made.decoder.rule}{correction}, "
        f"{made.decoder.schedule}, {made.decoder.iterations} iterations, seed {made.seed}."
    )
    if made.error_target:
        text += f" Each point stops at {made.error_target:,} errors."
    if isinstance(result, Result) and result.search is not None:
        kind = "blocks" if len(modulations(result)) > 1 else "blocklengths"
        text += (
            f" The search simulated {len(result.table):,} of the {result.searched:,} {kind} "
            f"from {result.search.n_min} to {result.search.n_max}, "
            f"after a pilot of {result.search.pilot_frames:,} frames."
        )
    return text


def check_lines(result: Result) -> list[str]:
    """What the paper's check found, and what it left out."""
    check, best = result.pairwise_check, result.recommendation
    lines = []
    if best is not None:
        bounds = f"L={age_text(check.lower_bound)}, U={age_text(check.upper_bound)}"
        outcome = f"n={check.optimal_n} optimal."
        if check.optimal_n is None:
            outcome = f"nothing: by it, the best constant, n={best.best_constant.n}, is unproved."
            if check.optimal_among_checked is not None:
                outcome += " It holds among the stable entries, but an unstable one might help."
        lines.append(f"The paper's check ({bounds}) proves {outcome}")
    for reason in dict.fromkeys(check.left_out.values()):
        lengths = [str(n) for n, why in check.left_out.items() if why == reason]
        more = f" and {len(lengths) - 8} more" if len(lengths) > 8 else ""
        lines.append(f"Left out of the check: n={', '.join(lengths[:8])}{more}, as {reason}.")
    return lines


def table_rows(result: Measurement) -> list[list[str]]:
    """A header, then a row per blocklength."""
    entries = result.table
    columns = {"n": [str(e.n) for e in entries]}
    if any(modulations(result)):
        columns["modulation"] = [(e.modulation or "").upper() for e in entries]
        columns["coded bits"] = [str(e.coded_bits or "") for e in entries]
    columns["epsilon"] = [rounded(e.epsilon, 4) for e in entries]
    if any(e.origin for e in entries):
        columns["origin"] = [e.origin or "measured" for e in entries]
    if entries[0].frames is not None:
        level = f"{100 * result.confidence:.10g}% {'joint ' if result.searched else ''}interval"
        columns[level] = [f"{e.epsilon_low:.4g} to {e.epsilon_high:.4g}" for e in entries]
        columns["errors"] = [f"{e.errors:,}" for e in entries]
        columns["frames"] = [f"{e.frames:,}" for e in entries]
    if isinstance(result, Result):
        columns["constant age"] = [age_text(age) for age in entry_ages(result)]
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def level(row: LookupEntry) -> float | None:
    return row.es_n0_db if row.p is None else row.p


def swept(sweep: Sweep) -> str:
    return "SNR" if sweep.lookup[0].p is None else "p"


def lookup_rows(sweep: Sweep) -> list[list[str]]:
    return [["p" if sweep.lookup[0].p is not None else "Es/N0 (dB)", "schedule", "age"]] + [
        [
            str(level(row)),
            schedule_text(row.schedule or [], row.modulations) or "none",
            age_text(row.age),
        ]
        for row in sweep.lookup
    ]


def figures(best: Recommendation) -> dict[str, str]:
    """The numbers behind a recommendation, by label."""
    seconds = "" if best.age_seconds is None else f" ({best.age_seconds:.4g} s)"
    constant = best.best_constant
    rows = {
        "Schedule": schedule_text(best.schedule, best.modulations),
        "Age": age_text(best.age) + seconds,
        "Lower bound": f"{age_text(best.lower_bound)}, on every schedule at these error rates",
        "Best constant": f"{block_text(constant.n, constant.modulation)}, age "
        f"{age_text(constant.age)}; "
        f"the schedule gains {percent(best.gain)}",
    }
    if best.limit is not None:
        rows["Limit"] = (
            f"costs {percent(best.limit.cost)}; without it the age is "
            f"{age_text(best.limit.unlimited_age)}"
        )
    for code in best.codes or []:
        repeats = f", {code.repeated_bits} repeated bits" if code.repeated_bits else ""
        sent = f"{code.coded_bits} bits in {code.modulation.upper()}, " if code.modulation else ""
        rows[f"Code n={code.n}"] = (
            f"{sent}rate {code.rate:.3f}, base graph {code.base_graph}, lifting size "
            f"{code.lifting_size}, {code.filler_bits} filler bits{repeats}"
        )
    return rows


def evaluation_text(own: Evaluation) -> str:
    start = f"Your schedule ({schedule_text(own.schedule)}) has"
    if own.age is None:
        return f"{start} an infinite age."
    seconds = "" if own.age_seconds is None else f" ({own.age_seconds:.4g} s)"
    excess = "" if own.excess is None else f", {percent(own.excess)} above the optimum"
    return f"{start} age {age_text(own.age)}{seconds}{excess}."


def sweep_title(sweep: Sweep) -> str:
    facts = [
        "" if sweep.k is None else f"k={sweep.k}",
        fading_text(sweep),
        metric_text(sweep.alpha),
    ]
    return f"Sweep of {swept(sweep)}: {', '.join(filter(None, facts))}"


def sweep_advice(sweep: Sweep) -> str:
    what = swept(sweep)
    if (fixed := sweep.fixed_blocklength) is None:
        return (
            f"No one blocklength is known to have a finite age at every {what}, so adapt n to "
            f"{what}."
        )
    scope = "" if all(row.schedule for row in sweep.lookup) else " that has a finite age"
    worst = f"{fixed.worst_es_n0_db} dB" if fixed.worst_p is None else f"p={fixed.worst_p}"
    return (
        f"A device that cannot adapt should use {block_text(fixed.n, fixed.modulation)}: at any "
        f"listed {what}{scope} it loses an estimated {percent(fixed.worst_loss)} at most (at "
        f"{worst})."
    )
