"""Error rates that were measured at several SNRs, as the curves that people plot."""

from dataclasses import dataclass

from phy.channels import ChannelFacts
from workflows.render._columns import Rows
from workflows.render._words import table_rows
from workflows.results import Entry, Measurement, Tables, block_text


def _snr_db(result: Measurement) -> float:
    """Return the SNR as it was asked for: Eb/N0 if that was given, and else Es/N0."""
    if result.eb_n0_db is not None:
        return result.eb_n0_db or 0.0
    return result.es_n0_db or 0.0


@dataclass(frozen=True)
class Curves:
    """The results of one payload or allocation, which differ in SNR. Each block is one curve."""

    results: list[Measurement]

    @property
    def title(self) -> str:
        """The name or payload, and the fading, that the curves share."""
        first = self.results[0]
        name = first.name or f"k={first.k}"
        return f"{name}, {ChannelFacts.of(first).fading_text}"

    @property
    def axis(self) -> str:
        """The label of the SNR, with its unit."""
        return "Es/N0 (dB)" if self.results[0].eb_n0_db is None else "Eb/N0 (dB)"

    def points(self) -> dict[str, list[tuple[float, Entry]]]:
        """Return each block's curve under its label: SNRs in dB, rising, with their entries."""
        curves: dict[str, list[tuple[float, Entry]]] = {}
        for result in sorted(self.results, key=_snr_db):
            for entry in result.table:
                label = block_text(entry.n, entry.modulation)
                curves.setdefault(label, []).append((_snr_db(result), entry))
        return curves

    def rows(self) -> Rows:
        """Return a header, and then a row for each block and SNR, in that order."""
        keyed_rows = []
        for result in self.results:
            snr_db = _snr_db(result)
            _, *rows = table_rows(result)
            for entry, cells in zip(result.table, rows, strict=True):
                order = (entry.n, entry.coded_bits, snr_db)
                keyed_rows.append((order, [f"{snr_db:g}", *cells]))
        header = [self.axis, *table_rows(self.results[0])[0]]
        return [header, *(row for _, row in sorted(keyed_rows))]

    def together(self) -> Measurement:
        """Return the first result, with the frames of all the results as its simulation's."""
        simulations = [result.simulation for result in self.results if result.simulation]
        frames = sum(simulation.frames for simulation in simulations)
        total = simulations[0].model_copy(update={"frames": frames})
        return self.results[0].model_copy(update={"simulation": total})


def curves_of(document: Tables) -> list[Curves]:
    """Return a family of curves for each payload or allocation. With a single SNR, return none."""
    if len({_snr_db(result) for result in document.results}) < 2:
        return []
    families: dict[tuple[str, int | None], list[Measurement]] = {}
    for result in document.results:
        families.setdefault((result.name, result.k), []).append(result)
    return [Curves(results) for results in families.values()]
