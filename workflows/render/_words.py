"""Results in words and tables."""

from collections.abc import Sequence
from types import SimpleNamespace

from codebook.curves import SIDES
from phy.channels import BITS_PER_SYMBOL
from workflows.goals import goal_of
from workflows.results import (
    USELESS_BOUND,
    Ages,
    AllocationEntry,
    Entry,
    Estimate,
    Evaluation,
    GrantRecommendation,
    GrantResult,
    Measurement,
    Recommendation,
    Result,
    Timed,
    at_most_text,
    block_text,
    bound_text,
    estimate_text,
    percent,
    rounded,
    schedule_text,
    texts,
    title,
)

Rows = list[list[str]]  # a header, and then the rows
Columns = dict[str, list[str]]  # by heading


def as_rows(columns: Columns) -> Rows:
    return [list(columns), *map(list, zip(*columns.values(), strict=True))]


def regret_column(best: Sequence[Recommendation | GrantRecommendation | None]) -> Columns:
    """Nothing if none of them has a bound."""

    def cell(bound: float | None) -> str:
        return "unknown" if bound is None or bound > USELESS_BOUND else bound_text(bound)

    if not any(each and each.regret_bound is not None for each in best):
        return {}
    return {"regret bound": [cell(each.regret_bound) if each else "" for each in best]}


def modulations(result: Measurement) -> list[str]:
    """Those of a table, by bits per symbol."""
    found = dict.fromkeys(entry.modulation or "" for entry in result.table)
    return sorted(found, key=lambda name: BITS_PER_SYMBOL.get(name, 0))


def heading(result: Measurement) -> str:
    metric = goal_of(result).text if isinstance(result, Result) else ""
    return "; ".join(part for part in (title(result), metric) if part)


def origin(result: Measurement | GrantResult) -> str:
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


def check_verdict(result: Result) -> str:
    """What the paper's check for K blocklengths finds, where it applies."""
    check, best = result.pairwise_check, result.recommendation
    if best is None or not goal_of(result).is_an_age or result.curves is not None:
        return ""
    if check.optimal_n is not None:
        return f"The paper's quick test also finds n={check.optimal_n} optimal for the table."
    settled = " The exact optimiser settles it." * best.proved
    if (among := check.optimal_among_checked) is not None:
        return f"The paper's quick test finds n={among} optimal among the stable n only.{settled}"
    return f"The paper's quick test is inconclusive here.{settled}"


def check_lines(result: Result) -> list[str]:
    """The verdict with its bounds, and what the check left out."""
    check, goal = result.pairwise_check, goal_of(result)
    if not goal.is_an_age or result.curves is not None:
        return []
    lines = []
    if verdict := check_verdict(result):
        low, high = (goal.rough_text(each) for each in (check.lower_bound, check.upper_bound))
        lines.append(f"{verdict} The test's bounds are L={low} and U={high}.")
    for reason in dict.fromkeys(check.left_out.values()):
        lengths = [str(n) for n, why in check.left_out.items() if why == reason]
        more = f" and {len(lengths) - 8} more" if len(lengths) > 8 else ""
        lines.append(f"Left out of the test: n={', '.join(lengths[:8])}{more}, as {reason}.")
    return lines


def matrix_rows(lengths: Sequence[int], cells: Sequence[Sequence[str | None]]) -> Rows:
    return [["beats", *map(str, lengths)]] + [
        [
            str(n),
            *("" if i == j else (c or "-").replace("Theorem", "Thm") for j, c in enumerate(row)),
        ]
        for i, (n, row) in enumerate(zip(lengths, cells, strict=True))
    ]


def epsilon_text(entry: Entry | AllocationEntry) -> str:
    if entry.errors == 0 or (isinstance(entry, AllocationEntry) and not entry.epsilon):
        return "no errors"
    if entry.epsilon_low is not None:
        return texts(Estimate.of(entry, "epsilon"))[0]
    given = isinstance(entry, Entry) and not (entry.origin or entry.age)
    return rounded(entry.epsilon, 4 if given else 2)


def _constants(result: Result) -> list[SimpleNamespace]:
    """For each entry, the age and the value of sending every update with it."""
    goal, fields = goal_of(result), {}
    limited = result.curves is not None or result.table[0].frames is not None
    for side in SIDES if limited else SIDES[:1]:
        fields[f"age{side}"] = goal.entry_ages(result, side).tolist()
        fields[goal.value_field + side] = goal.entry_values(result, side).tolist()
    rows = zip(*fields.values(), strict=True)
    return [SimpleNamespace(**dict(zip(fields, row, strict=True))) for row in rows]


def table_rows(result: Measurement) -> Rows:
    """A header, then a row per blocklength."""
    entries = result.table
    columns = {"n": [str(e.n) for e in entries]}
    if any(modulations(result)):
        columns["modulation"] = [(e.modulation or "").upper() for e in entries]
        columns["coded bits"] = [str(e.coded_bits or "") for e in entries]
    columns["epsilon"] = [epsilon_text(e) for e in entries]
    if any(e.origin for e in entries):
        columns["origin"] = [e.origin or "measured" for e in entries]
    if entries[0].frames is not None:
        level = f"{100 * result.confidence:.10g}% {'joint ' if result.searched else ''}interval"
        columns[level] = [" to ".join(texts(Estimate.of(e, "epsilon"))[1:]) for e in entries]
        columns["errors"] = [f"{e.errors:,}" for e in entries]
        columns["frames"] = [f"{e.frames:,}" for e in entries]
    if isinstance(result, Result):
        columns |= goal_of(result).columns(_constants(result))
    return as_rows(columns)


def tail_figures(own: Ages, result: Timed) -> dict[str, str]:
    """A schedule's age beyond its mean, by label."""
    rate, rows = result.bit_rate, {}
    for heading, (cell,) in list(goal_of(result).columns([own]).items())[1:]:
        rows[heading.capitalize()] = cell
    rows["Peak age"] = estimate_text(Estimate.of(own, "peak_age"), rate, limits=True)
    lows, highs = own.age_quantiles_low or {}, own.age_quantiles_high or {}
    for share, age in (own.age_quantiles or {}).items():
        known = Estimate.stored(age, lows.get(share), highs.get(share))
        rows[f"Age, {100 * float(share):g}%"] = estimate_text(known, rate, limits=True)
    return rows


def quantile_text(own: Ages, result: GrantResult) -> str:
    """The upper limits of two quantiles. A log is too short to speak for the rarer one."""
    said = [
        f"{at_most_text(age, result.bit_rate)} for {100 * float(share):g}% of the time"
        for share in (["0.99"] if result.trace else ["0.99", "0.99999"])
        if (age := (own.age_quantiles_high or {}).get(share)) is not None
    ]
    level = goal_of(result).confidence_text
    return f"With {level} confidence, the age is at most {', and '.join(said)}." * bool(said)


def _excess_text(excess: float, most_in_percent: float) -> str:
    return f"{1 + excess:.2g} times" if excess > most_in_percent else f"{percent(excess)} above"


def formula_text(result: Result) -> str:
    if (formula := result.normal_approximation) is None:
        return ""
    goal, among = goal_of(result), " of these" * (result.search is None)
    channel = " for AWGN" * (result.p is None and result.fading is None)
    promise = goal.rough_text(getattr(formula, f"predicted_{goal.value_field}"))
    said = (
        f"The normal approximation{channel} would pick n={formula.n}{among}, and promises the "
        f"{goal.value_name} {promise}"
    )
    own = [row for row, entry in enumerate(result.table) if entry.n == formula.n]
    ran_out = result.search is not None and result.search.stopped == "max_frames"
    if not own or ran_out or any(result.table[row].origin for row in own):
        return f"{said}."
    real = goal.estimate(_constants(result)[min(own, key=lambda row: result.table[row].epsilon)])
    cost = ""
    if formula.cost:
        cost = f", which is about {_excess_text(formula.cost, 9)} the recommendation's"
    return f"{said}; the real code there gives {goal.value_text(real)}{cost}."


def figures(result: Result) -> dict[str, str]:
    """The numbers behind a recommendation, by label."""
    if (best := result.recommendation) is None:
        return {}
    constant, goal, age = best.best_constant, goal_of(result), Estimate.of(best, "age")

    def like_the_age(value: float) -> str:
        """With the digits that the age's limits support."""
        ratio = value / best.age
        return goal.age_text(age.mapped(lambda each: each * ratio), limits=False)

    rows = {"Schedule": schedule_text(best.schedule, best.modulations), "Age": goal.age_text(age)}
    if goal.is_an_age and best.lower_bound is not None:
        bound = like_the_age(best.lower_bound)
        rows["Lower bound"] = f"{bound}, on every schedule at these error rates"
    rows["Best constant"] = (
        f"{block_text(constant.n, constant.modulation)}, {goal.value_name} "
        f"{goal.value_text(goal.estimate(constant))}"
    )
    if best.limit is not None:
        unlimited = like_the_age(best.limit.unlimited_age)
        rows["Limit"] = f"costs {percent(best.limit.cost)}; without it the age is {unlimited}"
    rows |= tail_figures(best, result)
    for code in best.codes or []:
        repeats = f", {code.repeated_bits} repeated bits" if code.repeated_bits else ""
        sent = f"{code.coded_bits} bits in {code.modulation.upper()}, " if code.modulation else ""
        rows[f"Code n={code.n}"] = (
            f"{sent}rate {code.rate:.3f}, base graph {code.base_graph}, lifting size "
            f"{code.lifting_size}, {code.filler_bits} filler bits{repeats}"
        )
    return rows


def is_rough(result: Result) -> bool:
    return any(entry.origin for entry in result.table)


def evaluation_text(own: Evaluation, result: Result) -> str:
    start, goal = f"Your schedule, {schedule_text(own.schedule, own.modulations)}", goal_of(result)
    if own.age is None:
        why = "no age that this history supports" if result.memory else "an infinite age"
        return f"{start}, has {why}."
    said = f"{start}: {goal.claim(own, rough=is_rough(result))}."
    if own.excess is None or not (best := result.recommendation):
        return said
    if own.excess < 1e-6:
        return f"{said} Nothing better was found."
    rival = "the optimum" if best.proved or best.limit else "the best found"
    return f"{said} That is {_excess_text(own.excess, 1)} {rival}."
