"""Results in words, for the terminal and the report alike."""

from phy.channels import BITS_PER_SYMBOL, Axis, ChannelFacts
from workflows.goals import goal_of
from workflows.results import (
    Ages,
    Evaluation,
    LookupEntry,
    Measurement,
    Result,
    Sweep,
    age_text,
    block_text,
    percent,
    rounded,
    schedule_text,
    share_text,
    title,
    uses_text,
)


def modulations(result: Measurement) -> list[str]:
    """Those of a table, by bits per symbol."""
    found = dict.fromkeys(entry.modulation or "" for entry in result.table)
    return sorted(found, key=lambda name: BITS_PER_SYMBOL.get(name, 0))


def heading(result: Measurement) -> str:
    metric = goal_of(result).text if isinstance(result, Result) else ""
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
    lines, goal = [], goal_of(result)
    if not goal.is_an_age or result.curves is not None:
        return []
    if best is not None:
        bounds = f"L={goal.age_text(check.lower_bound)}, U={goal.age_text(check.upper_bound)}"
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
        columns |= goal_of(result).entry_columns(result)
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def level(row: LookupEntry) -> float | None:
    return ChannelFacts.of(row).level


def swept(sweep: Sweep) -> Axis:
    axis = ChannelFacts.of(sweep.lookup[0]).axis
    assert axis is not None
    return axis


def lookup_rows(sweep: Sweep) -> list[list[str]]:
    rows = sweep.lookup
    columns = {
        swept(sweep).heading: [str(level(row)) for row in rows],
        "schedule": [schedule_text(r.schedule or [], r.modulations) or "none" for r in rows],
        **goal_of(sweep).lookup_columns(rows),
    }
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def tail_figures(own: Ages, result: Result) -> dict[str, str]:
    """A schedule's age beyond its mean, by label."""
    rate, rows, counted = result.bit_rate, {}, own.age_quantiles_low is not None

    def ranged(value: float | None, low: float | None, high: float | None) -> str:
        limits = f", from {uses_text(low, rate)} to {uses_text(high, rate)}"
        return uses_text(value, rate) + limits * counted

    if own.equivalent_age is not None:
        rows["Equivalent age"] = f"{uses_text(own.equivalent_age, rate)}, which is ln(age)/alpha"
    if own.violation_probability is not None:
        low, high = own.violation_probability_low, own.violation_probability_high
        limits = f", from {share_text(low)} to {share_text(high, up=True)}"
        rows["Violation"] = f"{share_text(own.violation_probability)} of the time{limits * counted}"
    rows["Peak age"] = ranged(own.peak_age, own.peak_age_low, own.peak_age_high)
    lows, highs = own.age_quantiles_low or {}, own.age_quantiles_high or {}
    for share, age in (own.age_quantiles or {}).items():
        rows[f"Age, {100 * float(share):g}%"] = ranged(age, lows.get(share), highs.get(share))
    return rows


def formula_text(result: Result) -> str:
    if (formula := result.normal_approximation) is None:
        return ""
    channel = " for AWGN" * (result.p is None and result.fading is None)
    among = " of these" * (result.search is None)
    said = f"The normal approximation{channel} would pick n={formula.n}{among}, and promises "
    promise, real = goal_of(result).formula_texts(formula)
    said += promise
    if result.search is not None and result.search.stopped == "max_frames":
        return f"{said}."
    if real == "infinite":
        return f"{said}; at the error rate seen there, the real code's age is infinite."
    cost = f", which is {percent(formula.cost)} above the recommendation's" if formula.cost else ""
    return f"{said}; the real code there gives about {real}{cost}."


def figures(result: Result) -> dict[str, str]:
    """The numbers behind a recommendation, by label."""
    if (best := result.recommendation) is None:
        return {}
    constant, goal = best.best_constant, goal_of(result)
    rows = {
        "Schedule": schedule_text(best.schedule, best.modulations),
        "Age": goal.age_text(best.age),
    }
    tails = tail_figures(best, result)
    rows |= {label: tails.pop(label) for label in ("Equivalent age", "Violation") if label in tails}
    if goal.is_an_age and best.lower_bound is not None:
        rows["Lower bound"] = (
            f"{goal.age_text(best.lower_bound)}, on every schedule at these error rates"
        )
    if goal.is_an_age:
        rows["Best constant"] = (
            f"{block_text(constant.n, constant.modulation)}, age {goal.age_text(constant.age)}; "
            f"the schedule gains {percent(best.gain)}"
        )
    if best.limit is not None:
        rows["Limit"] = (
            f"costs {percent(best.limit.cost)}; without it the age is "
            f"{goal.age_text(best.limit.unlimited_age)}"
        )
    rows |= tails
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
        ChannelFacts.of(sweep).fading_text,
        goal_of(sweep).text,
    ]
    return f"Sweep of {swept(sweep).word}: {', '.join(filter(None, facts))}"


def sweep_advice(sweep: Sweep) -> str:
    axis, fixed = swept(sweep), sweep.fixed_blocklength
    what, (aim, feasible, loss) = axis.word, goal_of(sweep).fixed_texts(fixed)
    if fixed is None:
        return f"No one blocklength is known to {aim} at every {what}, so adapt n to {what}."
    scope = "" if all(row.schedule for row in sweep.lookup) else feasible
    worst = axis.point.format(getattr(fixed, f"worst_{axis.field}"))
    assumption = ChannelFacts.of(sweep).assumption
    return (
        f"A device that cannot adapt should use {block_text(fixed.n, fixed.modulation)}: at any "
        f"listed {what}{scope} it {loss} at most (at {worst}). {assumption}"
    ).strip()
