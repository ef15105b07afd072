"""The sentences and tables of one condition's blocklengths, and the ages that grants share."""

from collections.abc import Mapping, Sequence
from types import SimpleNamespace

from codebook.curves import SIDES
from phy import Decoder
from phy.channels import BITS_PER_SYMBOL
from workflows.goals import goal_of
from workflows.render._columns import Rows, as_rows, epsilon_limits_text, epsilon_text
from workflows.results import (
    Ages,
    CodeParameters,
    Estimate,
    Evaluation,
    GrantResult,
    Measurement,
    Result,
    Timed,
    block_text,
    counted,
    estimate_text,
    percent,
    roughly,
    schedule_text,
    title,
)
from workflows.settings import caller, flag_of

# So many of the blocklengths that the quick test leaves out are named. The rest are counted.
_MAX_NAMED_LENGTHS = 8
# An excess below this is rounding, so the user's schedule is as good as the recommended one.
_NO_EXCESS = 1e-6
# Up to these shares an excess reads "40% above". Beyond them it reads "12 times".
_MAX_PERCENT_EXCESS_OF_FORMULA = 9
_MAX_PERCENT_EXCESS_OF_USER = 1


def modulations(result: Measurement) -> list[str]:
    """Return a table's modulations, by rising bits per symbol. A binary channel has just ""."""
    names = dict.fromkeys(entry.modulation or "" for entry in result.table)
    return sorted(names, key=lambda name: BITS_PER_SYMBOL.get(name, 0))


def is_rough(result: Result) -> bool:
    """Return whether some error rates were not measured at the condition's SNR."""
    return any(entry.origin for entry in result.table)


def heading(result: Measurement) -> str:
    """Return a condition's name, payload and channel, and its goal if something was decided."""
    goal = goal_of(result).text if isinstance(result, Result) else ""
    return "; ".join(part for part in (title(result), goal) if part)


def options_text(options: Mapping[str, str | int]) -> str:
    """Return options as the caller would type them: as flags, or in Python as keywords."""
    if caller.get() is None:
        return ", ".join(f"{name}={value!r}" for name, value in options.items())
    return " ".join(f"{flag_of(name)} {value}" for name, value in options.items())


def decoder_text(decoder: Decoder) -> str:
    """Return a decoder's rule, schedule and iterations."""
    rule = f"{decoder.rule}"
    if decoder.offset:
        rule += f" with offset {decoder.offset:g}"
    if decoder.scale:
        rule += f" with scale {decoder.scale:g}"
    return f"{rule}, {decoder.schedule}, {counted(decoder.iterations, 'iteration')}"


def simulation_text(result: Measurement | GrantResult) -> str:
    """Return how the error rates were simulated, or "" if the user gave them."""
    simulation = result.simulation
    if simulation is None:
        return ""
    text = (
        f"{simulation.frames:,} frames, {simulation.engine} engine, "
        f"{decoder_text(simulation.decoder)}, seed {simulation.seed}."
    )
    if simulation.error_target:
        text += f" Each point stops at {simulation.error_target:,} errors."
    if isinstance(result, Result) and result.search is not None:
        candidates = "blocks" if len(modulations(result)) > 1 else "blocklengths"
        text += (
            f" The search simulated {len(result.table):,} of the {result.searched:,} {candidates} "
            f"from {result.search.n_min} to {result.search.n_max}"
        )
        if result.decode_every:
            text += ". A frame counts for each block, though blocks share their early tries."
        else:
            text += f", after a pilot of {result.search.pilot_frames:,} frames."
    return text


def quick_test_applies(result: Result) -> bool:
    """Return whether the paper's quick test applies: to an age, independent errors and one try."""
    return goal_of(result).is_an_age and result.curves is None and result.decode_every is None


def _quick_test_verdict(result: Result, *, is_proved: bool) -> str:
    check = result.pairwise_check
    if check.optimal_n is not None:
        return f"The paper's quick test also finds n={check.optimal_n} optimal for the table."
    if check.optimal_among_checked is not None:
        finding = f"finds n={check.optimal_among_checked} optimal among the stable n only"
    else:
        finding = "is inconclusive here"
    settled = " The exact optimiser settles it." if is_proved else ""
    return f"The paper's quick test {finding}.{settled}"


def quick_test_lines(result: Result) -> list[str]:
    """Return the verdict of the paper's quick test with its bounds, and what the test left out."""
    if not quick_test_applies(result):
        return []
    check = result.pairwise_check
    goal = goal_of(result)
    lines = []
    if result.recommendation is not None:
        verdict = _quick_test_verdict(result, is_proved=result.recommendation.proved)
        lower = goal.rough_text(check.lower_bound)
        upper = goal.rough_text(check.upper_bound)
        lines.append(f"{verdict} The test's bounds are L={lower} and U={upper}.")
    for reason in dict.fromkeys(check.left_out.values()):
        lengths = [str(n) for n, why in check.left_out.items() if why == reason]
        listed = ", ".join(lengths[:_MAX_NAMED_LENGTHS])
        if len(lengths) > _MAX_NAMED_LENGTHS:
            listed += f" and {len(lengths) - _MAX_NAMED_LENGTHS} more"
        lines.append(f"Left out of the test: n={listed}, as {reason}.")
    return lines


def matrix_rows(lengths: Sequence[int], cells: Sequence[Sequence[str | None]]) -> Rows:
    """Return the quick test's table. `cells[i][j]` names the theorem by which length i beats j."""
    rows = [["beats", *map(str, lengths)]]
    for index, (n, theorems) in enumerate(zip(lengths, cells, strict=True)):
        row = [(theorem or "-").replace("Theorem", "Thm") for theorem in theorems]
        row[index] = ""
        rows.append([str(n), *row])
    return rows


def _constant_schedules(result: Result) -> list[SimpleNamespace]:
    """Return, for each entry, the age and the goal's value of sending every update with it.

    They have the field names of a recommendation, so that the goal can put them in words.
    """
    goal = goal_of(result)
    has_limits = result.curves is not None or result.table[0].frames is not None
    fields = {}
    for side in SIDES if has_limits else SIDES[:1]:
        fields[f"age{side}"] = goal.entry_ages(result, side).tolist()
        fields[goal.value_field + side] = goal.entry_values(result, side).tolist()
    rows = zip(*fields.values(), strict=True)
    return [SimpleNamespace(**dict(zip(fields, row, strict=True))) for row in rows]


def table_rows(result: Measurement) -> Rows:
    """Return the table of error rates: a header, and then a row for each blocklength."""
    entries = result.table
    columns = {"n": [str(entry.n) for entry in entries]}
    if any(modulations(result)):
        columns["modulation"] = [(entry.modulation or "").upper() for entry in entries]
        columns["coded bits"] = [str(entry.coded_bits or "") for entry in entries]
    columns["epsilon"] = [epsilon_text(entry) for entry in entries]
    if result.decode_every:
        columns["mean decoding time"] = [f"{entry.mean_decoding_time:.1f}" for entry in entries]
    if any(entry.origin for entry in entries):
        columns["origin"] = [entry.origin or "measured" for entry in entries]
    if entries[0].frames is not None:
        interval = "joint interval" if result.searched else "interval"
        label = f"{100 * result.confidence:.10g}% {interval}"
        columns[label] = [epsilon_limits_text(entry) for entry in entries]
        columns["errors"] = [f"{entry.errors:,}" for entry in entries]
        columns["frames"] = [f"{entry.frames:,}" for entry in entries]
    if isinstance(result, Result):
        columns |= goal_of(result).columns(_constant_schedules(result))
    return as_rows(columns)


def tail_values(ages: Ages, result: Timed) -> dict[str, str]:
    """Return a schedule's age beyond its mean, by label: the goal's value, peak and quantiles."""
    values = {}
    for label, (cell,) in goal_of(result).columns([ages]).items():
        if label != "age":
            values[label.capitalize()] = cell
    values["Peak age"] = estimate_text(Estimate.of(ages, "peak_age"), result.bit_rate, limits=True)
    lows = ages.age_quantiles_low or {}
    highs = ages.age_quantiles_high or {}
    for share, age in (ages.age_quantiles or {}).items():
        quantile = Estimate.stored(age, lows.get(share), highs.get(share))
        label = f"Age, {100 * float(share):g}%"
        values[label] = estimate_text(quantile, result.bit_rate, limits=True)
        if age is None and lows.get(share) is not None:  # It lies beyond what was measured.
            values[label] = f"{estimate_text(roughly(quantile.low), result.bit_rate)} or more"
    return values


def _excess_text(excess: float, max_in_percent: float) -> str:
    if excess > max_in_percent:
        return f"{1 + excess:.2g} times"
    return f"{percent(excess)} above"


def normal_approximation_text(result: Result) -> str:
    """Return what the textbook formula would pick, and what the real code gives at that length."""
    formula = result.normal_approximation
    if formula is None:
        return ""
    goal = goal_of(result)
    among = " of these" if result.search is None else ""
    channel = " for AWGN" if result.p is None and result.fading is None else ""
    promise = goal.rough_text(getattr(formula, f"predicted_{goal.value_field}"))
    pick = (
        f"The normal approximation{channel} would pick n={formula.n}{among}, and promises the "
        f"{goal.value_name} {promise}"
    )
    rows = [row for row, entry in enumerate(result.table) if entry.n == formula.n]
    frames_ran_out = result.search is not None and result.search.stopped == "max_frames"
    if not rows or frames_ran_out or any(result.table[row].origin for row in rows):
        return f"{pick}."
    best_row = min(rows, key=lambda row: result.table[row].epsilon)
    measured = goal.value_text(goal.estimate(_constant_schedules(result)[best_row]))
    cost = ""
    if formula.cost:
        excess = _excess_text(formula.cost, _MAX_PERCENT_EXCESS_OF_FORMULA)
        cost = f", which is about {excess} the recommendation's"
    return f"{pick}; the real code there gives {measured}{cost}."


def _code_text(code: CodeParameters) -> str:
    parts = []
    if code.modulation:
        parts.append(f"{code.coded_bits} bits in {code.modulation.upper()}")
    parts += [
        f"rate {code.rate:.3f}",
        f"base graph {code.base_graph}",
        f"lifting size {code.lifting_size}",
        f"{code.filler_bits} filler bits",
    ]
    if code.repeated_bits:
        parts.append(f"{code.repeated_bits} repeated bits")
    return ", ".join(parts)


def recommendation_values(result: Result) -> dict[str, str]:
    """Return the numbers behind a recommendation, by label."""
    best = result.recommendation
    if best is None:
        return {}
    goal = goal_of(result)
    age = Estimate.of(best, "age")

    def with_digits_of_age(other_age: float) -> str:
        """Return another age, with the digits that the recommended age's limits support."""
        ratio = other_age / best.age
        return goal.age_text(age.mapped(lambda value: value * ratio), limits=False)

    values = {"Schedule": schedule_text(best.schedule, best.modulations), "Age": goal.age_text(age)}
    if goal.is_an_age and best.lower_bound is not None:
        bound = with_digits_of_age(best.lower_bound)
        values["Lower bound"] = f"{bound}, on every schedule at these error rates"
    constant = best.best_constant
    values["Best constant"] = (
        f"{block_text(constant.n, constant.modulation)}, {goal.value_name} "
        f"{goal.value_text(goal.estimate(constant))}"
    )
    if best.limit is not None:
        unlimited = with_digits_of_age(best.limit.unlimited_age)
        values["Limit"] = f"costs {percent(best.limit.cost)}; without it the age is {unlimited}"
    values |= tail_values(best, result)
    for code in best.codes or []:
        values[f"Code n={code.n}"] = _code_text(code)
    return values


def evaluation_text(evaluation: Evaluation, result: Result) -> str:
    """Return what the user's schedule achieves, and how that compares with the recommended one."""
    subject = f"Your schedule, {schedule_text(evaluation.schedule, evaluation.modulations)}"
    if evaluation.age is None:
        age = "no age that this history supports" if result.memory else "an infinite age"
        return f"{subject}, has {age}."
    claim = f"{subject}: {goal_of(result).claim(evaluation, rough=is_rough(result))}."
    best = result.recommendation
    if evaluation.excess is None or best is None:
        return claim
    if evaluation.excess < _NO_EXCESS:
        return f"{claim} Nothing better was found."
    rival = "the optimum" if best.proved or best.limit else "the best found"
    excess = _excess_text(evaluation.excess, _MAX_PERCENT_EXCESS_OF_USER)
    return f"{claim} That is {excess} {rival}."
