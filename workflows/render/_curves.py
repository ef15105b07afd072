"""Error rates that were measured at several SNRs, as the curves that people plot."""

from dataclasses import dataclass

from phy.channels import ChannelFacts
from workflows.render._words import Rows, table_rows
from workflows.results import Entry, Measurement, Tables, block_text


@dataclass(frozen=True)
class Curves:
    """The results of one payload, which differ in SNR."""

    results: list[Measurement]

    @property
    def title(self) -> str:
        first = self.results[0]
        return f"{first.name or f'k={first.k}'}, {ChannelFacts.of(first).fading_text}"

    @property
    def axis(self) -> str:
        return "Es/N0 (dB)" if self.results[0].eb_n0_db is None else "Eb/N0 (dB)"

    def points(self) -> dict[str, list[tuple[float, Entry]]]:
        """By block, the entries in order of SNR."""
        found: dict[str, list[tuple[float, Entry]]] = {}
        for result in sorted(self.results, key=_decibels):
            for entry in result.table:
                found.setdefault(block_text(entry.n, entry.modulation), []).append(
                    (_decibels(result), entry)
                )
        return found

    def rows(self) -> Rows:
        """A header, then a row per block and SNR."""
        rows = [
            ((entry.n, entry.coded_bits, _decibels(result)), [f"{_decibels(result):g}", *cells])
            for result in self.results
            for entry, cells in zip(result.table, table_rows(result)[1:], strict=True)
        ]
        return [[self.axis, *table_rows(self.results[0])[0]], *(row for _, row in sorted(rows))]

    def together(self) -> Measurement:
        """The first result, with the frames of all."""
        first, made = self.results[0], [each.simulation for each in self.results if each.simulation]
        total = made[0].model_copy(update={"frames": sum(each.frames for each in made)})
        return first.model_copy(update={"simulation": total})


def _decibels(result: Measurement) -> float:
    return (result.es_n0_db if result.eb_n0_db is None else result.eb_n0_db) or 0.0


def curves_of(document: Tables) -> list[Curves]:
    """For `bler` at several SNRs, a family of curves for each payload or allocation; else none."""
    if len(set(map(_decibels, document.results))) < 2:
        return []
    payloads = dict.fromkeys((result.name, result.k) for result in document.results)
    return [
        Curves([each for each in document.results if (each.name, each.k) == own])
        for own in payloads
    ]
