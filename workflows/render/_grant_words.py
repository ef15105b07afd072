"""Grants in words and tables."""

from collections.abc import Iterable, Sequence

from phy.channels import ChannelFacts
from phy.nr import CAPABILITIES
from workflows.goals import goal_of
from workflows.render._words import Rows, as_rows, epsilon_text, regret_column
from workflows.results import (
    AllocationEntry,
    ConfiguredGrant,
    Estimate,
    GrantRecommendation,
    GrantResult,
    GrantSweep,
    counted,
    grants_text,
    percent,
    texts,
)

BY_PERIOD = "The best single grant at each period, from fewer frames"
_NO_ESTIMATOR = "A real receiver does worse. Without --coherence, --estimator lmmse says how much."


def heading(result: GrantResult, *, swept: bool = False) -> str:
    facts = ChannelFacts.of(result)
    cell = f"up to {counted(result.prbs, 'PRB')} at {result.scs_khz} kHz"
    if result.tdd is not None:
        special = f" ({':'.join(map(str, result.special or ()))})" * ("S" in result.tdd)
        cell += f", TDD {result.tdd}{special}"
    said = f"{result.payload} bits on {cell}, {facts.fading_text if swept else facts.text}"
    goal = goal_of(result)
    # A deadline with no unit counts symbols.
    text = goal.text.replace(goal.name, f"{goal.name} ({result.deadline or 0:g} symbols)", 1)
    return (
        f"{result.name}{': ' * bool(result.name)}{said}; {text if result.deadline else goal.text}"
    )


def assumptions(result: GrantResult) -> str:
    facts = ChannelFacts.of(result)
    taken = [
        "one layer",
        "a flat channel" * (result.delay_spread_s is None),
        "a receiver that knows the channel" * (result.estimator in (None, "ideal")),
        "antennas that fade independently"
        * ((result.antennas or 1) > 1 and result.fading not in (None, "none")),
        "the same SNR on any number of PRBs" * (result.full_power_prbs is None),
        "that every symbol may be uplink" * (result.tdd is None),
        "that nothing else needs its uplink symbols" * (result.tdd is not None),
    ]
    *first, last = filter(None, taken)
    listed = f"{', '.join(first)}{',' * (len(first) > 1)} and {last}"
    return f"This assumes {listed}. {facts.assumption.replace('This', 'It also', 1)}".strip()


def real_receiver_text(result: GrantResult, best: GrantRecommendation) -> str:
    if (real := best.with_lmmse) is None:
        return "" if result.coherence is None else _NO_ESTIMATOR
    goal, lost = goal_of(result), percent(max(real.epsilon))
    own = "this grant loses" if len(real.epsilon) == 1 else "these grants lose up to"
    outcome = goal.claim(real) if real.age is not None else "no finite age was seen"
    if real.verdict is not None:
        outcome += f": the requirement is {real.verdict}"
    outcome = outcome if len(real.epsilon) == 1 else outcome.replace("its ", "their ", 1)
    loss = f"{own} {lost} of the blocks, and " if max(real.epsilon) else ""
    return (
        f"No real receiver knows the channel. With a good estimate, {loss}{outcome}. "
        "--estimator lmmse chooses for that receiver."
    )


def _needs(names: Iterable[str]) -> str:
    return " and ".join(f"{CAPABILITIES.get(name, name)} ({name})" for name in names)


def capability_text(result: GrantResult, best: GrantRecommendation) -> str:
    if not best.capabilities:
        return (
            ""
            if best.capabilities is None
            else "The device needs no optional capability besides configured grants."
        )
    said = f"The device must support {_needs(best.capabilities)}, which not all do."
    if result.requirement is not None and result.requirement.verdict == "not met":
        return said
    if (plain := best.without_capabilities) is None:
        return f"{said} No grant was found for a device without that."
    return (
        f"{said} Without, the best found is {grants_text(plain.grants)}: "
        f"{goal_of(result).claim(plain)}."
    )


def requirement_text(result: GrantResult) -> str:
    if (own := result.requirement) is None or own.cost is None:
        return ""
    said = [
        f"The configuration costs {own.cost:.3g} PRBs on average, and "
        f"{counted(own.devices, 'such device')} "
        f"fit{'s' * (own.devices == 1)} the {counted(result.bwp - result.first_prb, 'PRB')}.",
    ]
    if (dense := own.densest) is not None:
        said.append(
            f"{dense.devices} would fit with {grants_text(dense.grants)}, which costs "
            f"{dense.cost:.3g}; --devices {dense.devices} chooses that."
        )
    if len(own.placements or ()) > 1:
        said.append(f"The export has a file for each of your {own.devices_asked} devices.")
    return " ".join(said)


def lowest_text(result: GrantResult) -> str:
    if (lowest := result.requirement and result.requirement.lowest_snr_db) is None:
        return ""
    return f"The lowest SNR at which the requirement was shown to be met is {lowest:g} dB."


def fixed_text(sweep: GrantSweep, results: Sequence[GrantResult]) -> str:
    if results[0].requirement is not None:
        return (
            f"The requirement is {goal_of(results[0]).requirement_text}. A device that does not "
            "know its SNR needs the grant of the lowest at which it must work."
        )
    if (fixed := sweep.fixed_grants) is None:
        return "No one grant is known to work at every SNR."
    scope = (
        "" if all(each.recommendation for each in results) else ", of those where anything works"
    )
    return (
        f"A device that does not know its SNR should have {grants_text(fixed.grants)}, the best "
        f"found. At the listed SNR that suits it least{scope} ({fixed.worst_es_n0_db:g} dB), "
        f"{goal_of(results[0]).worst_case(fixed)}."
    )


def export_note(results: Sequence[GrantResult]) -> str:
    if not any(each.recommendation and each.device is None for each in results):
        return ""
    return (
        "The export takes the device to have the default PUSCH configuration, and would reset any "
        "other. To add to what it has, give that with --merge."
    )


def search_text(result: GrantResult) -> str:
    return (
        f"It measured {len(result.table):,} of {counted(result.search.allocations, 'allocation')}."
    )


def _allocation_columns(entries: Sequence[AllocationEntry]) -> dict[str, list[str]]:
    return {
        "symbols": [str(e.symbols) for e in entries],
        **(
            {"DMRS": [str(e.dmrs_symbols) for e in entries]}
            if any(e.dmrs_symbols > 1 for e in entries)
            else {}
        ),
        "PRBs": [str(e.prbs) for e in entries],
        "table": [str(e.mcs_table) for e in entries],
        "MCS": [str(e.mcs) for e in entries],
        "modulation": [e.modulation.upper() for e in entries],
        "TBS": [str(e.tbs) for e in entries],
        "BLER": [epsilon_text(e) for e in entries],
    }


def grant_rows(grants: Sequence[ConfiguredGrant]) -> Rows:
    columns = {"period": [str(g.period_symbols) for g in grants]}
    if any(g.first_prb for g in grants):
        columns["first PRB"] = [str(g.first_prb) for g in grants]
    if any(g.slot_offset for g in grants):
        columns["slot"] = [str(g.slot_offset) for g in grants]
    columns["start"] = [str(g.start_symbol) for g in grants]
    return as_rows(columns | _allocation_columns(grants))


def allocation_rows(result: GrantResult) -> Rows:
    entries = result.table
    columns = _allocation_columns(entries)
    if entries and all(entry.frames is not None for entry in entries):
        level = f"{goal_of(result).confidence_text} {'joint ' * bool(result.by_period)}limits"
        columns[level] = [" to ".join(texts(Estimate.of(e, "epsilon"))[1:]) for e in entries]
        columns["frames"] = [f"{e.frames:,}" for e in entries]
    return as_rows(columns)


def period_rows(result: GrantResult) -> Rows:
    rows, goal = result.by_period, goal_of(result)
    columns = {
        "period": [f"{1000 * r.grant.period_seconds:.4g} ms" for r in rows],
        "allowed": ["yes" if r.allowed else "no" for r in rows],
        "airtime": [percent(r.airtime) for r in rows],
    } | goal.columns(rows)
    own = _allocation_columns([r.grant for r in rows])
    return as_rows(columns | {name: own[name] for name in ("symbols", "PRBs", "table", "MCS")})


def _cell(grants: Sequence[ConfiguredGrant], name: str) -> str:
    """A value that all the grants share stands once."""
    values = [str(getattr(each, name)) for each in grants]
    if name == "symbols":
        return "+".join(values) or "none"
    return "/".join(values if len(set(values)) > 1 else values[:1])


def summary_rows(results: Sequence[GrantResult]) -> Rows:
    """A row for each condition."""
    best = [each.recommendation for each in results]
    fields = {"symbols": "symbols", "period": "period_symbols", "PRBs": "prbs"}
    if any(grant.dmrs_symbols > 1 for each in best if each for grant in each.grants):
        fields["DMRS"] = "dmrs_symbols"
    fields |= {"table": "mcs_table", "MCS": "mcs"}
    columns = {"Es/N0 (dB)": [f"{each.es_n0_db:g}" for each in results]}
    for label, name in fields.items():
        columns[label] = [_cell(each.grants if each else [], name) for each in best]
    goal, real = goal_of(results[0]), [each and each.with_lmmse for each in best]
    columns |= goal.columns(best) | regret_column(best)
    if asked := [each.requirement for each in results if each.requirement]:
        columns["verdict"] = [each.verdict for each in asked]
        columns["cost (PRBs)"] = ["" if e.cost is None else f"{e.cost:.3g}" for e in asked]
        columns["devices"] = [str(each.devices) for each in asked]
    if any(real):
        columns["with lmmse"] = [goal.value_text(goal.estimate(each)) for each in real]
    return as_rows(columns)


def sweep_notes(results: Sequence[GrantResult]) -> list[str]:
    """How to read the summary, and what it assumes."""
    level = goal_of(results[0]).confidence_text
    said = f"Periods are in symbols. With {level} confidence, each row's limits hold"
    if any(each.recommendation and each.recommendation.regret_covers for each in results):
        rival = "single grant" if results[0].max_grants == 1 else "of the sets that were compared"
        said += f", and it is worse than the best {rival} by at most its regret bound."
    else:
        said += f". Each is the {'cheapest or else the ' * bool(results[0].requirement)}best found."
    real = any(each.recommendation and each.recommendation.with_lmmse for each in results)
    names = {
        name
        for each in results
        for name in getattr(each.recommendation, "capabilities", None) or ()
    }
    needs = (
        f"Some of these need {_needs(sorted(names))}; --verbose says which, and what is possible "
        "without." * bool(names)
    )
    hint = (
        "The last column is that grant's with a real receiver. --estimator lmmse chooses for one."
    )
    return [f"{said} Near ties go to fewer PRBs.", assumptions(results[0]), hint * real, needs]
