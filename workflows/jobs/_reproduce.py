"""The job `reproduce`: the results of Wegener and Jorswieck's paper, as text and figures."""

from typing import TYPE_CHECKING, Any, Unpack

from workflows.jobs._paper import EPSILON, FLIP_PROBABILITY, PAYLOAD, Matrix, Value, recomputed
from workflows.jobs._simulating import bler
from workflows.notebook import Shown, Tables, frame_of
from workflows.render import (
    Paragraph,
    Section,
    Table,
    exporting,
    image_of,
    json_bytes,
    matrix_rows,
    prepare_folder,
    regions,
    render,
    replace_files,
    reproduction_files,
    sections_of,
    table_rows,
)
from workflows.results import Measurement, Part
from workflows.settings import (
    FilePath,
    ReproduceOptions,
    parse_goal,
    path,
    spelled_out,
    warn_unused,
)

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

# A map shows which schedule of two blocklengths n1 < n2 is optimal, over their two error rates.
# The paper's text gives these two.
_PAPERS_N1 = 125
_N2 = 250
# The other three n1, and the alpha of the exponential age, are our choice.
_ALL_N1 = (50, _PAPERS_N1, 175, 225)
_MAP_ALPHA = 0.002
_MAPS = [(n1, alpha) for alpha in (None, _MAP_ALPHA) for n1 in _ALL_N1]
_NOTE_ON_L = (
    "Table I prints the best vertex of the minimisation that defines L. The true minimum, which a "
    "lower bound needs, mixes two entries."
)


def _map_file(n1: int, alpha: float | None) -> str:
    metric = "average" if alpha is None else "exponential"
    return f"regions-{metric}-{n1}.png"


_FILES = reproduction_files([_map_file(n1, alpha) for n1, alpha in _MAPS])


class Map(Part):
    file: str
    n1: int
    n2: int
    alpha: float | None
    undecided_share: float  # of the map, which the paper's theorems do not settle
    largest_gain: float  # of a schedule over the better constant blocklength


class Reproduction(Shown):
    """What `reproduce` returns."""

    values: list[Value]
    matrices: list[Matrix]
    maps: list[Map]
    simulated: Measurement | None

    def to_pandas(self) -> "pd.DataFrame":
        """Return a row for each of the paper's values."""
        return frame_of(map(dict, self.values), list(Value.model_fields))

    def plot(self) -> "Figure":
        """Return the paper's map of the optimality regions, beside the exact one."""
        figure, _ = _draw_map(_PAPERS_N1, None)
        return figure

    def save(self, folder: FilePath) -> None:
        """Write the files that `reproduce` wrote, to another folder."""
        out = path("folder", folder)
        _export(self, out, [_draw_map(region.n1, region.alpha)[0] for region in self.maps])


@spelled_out(start_with=("out", "simulate"))
def reproduce(**options: Unpack[ReproduceOptions]) -> Reproduction:
    """Compute the examples, tables and figures of Wegener and Jorswieck's paper.

    With `simulate`, its five error rates are measured again, and the other options apply as they
    do in `bler`.

    Returns
    -------
    Reproduction
        `values` and `matrices` have each figure and table of the paper, as `printed` and as
        `computed`. `maps` describes the pictures in `out`, and `simulated` has the measurement.

    Examples
    --------
    >>> reproduce(out="paper").to_pandas()  # doctest: +SKIP
    """
    out = path("out", options["out"])
    prepare_folder(out, files=_FILES)
    measured = _simulate_if_asked(options)
    drawn = [_draw_map(n1, alpha) for n1, alpha in _MAPS]
    values, matrices = recomputed()
    reproduction = Reproduction(
        frames_simulated=measured.frames_simulated if measured else 0,
        values=values,
        matrices=matrices,
        maps=[description for _, description in drawn],
        simulated=measured.results[0] if measured else None,
    )
    _export(reproduction, out, [figure for figure, _ in drawn])
    return reproduction


def _simulate_if_asked(options: ReproduceOptions) -> Tables | None:
    """Return the paper's error rates as we measure them, or None without `simulate`."""
    bler_options: dict[str, Any] = dict(options)
    del bler_options["out"]
    if bler_options.pop("simulate", False):
        return bler(k=PAYLOAD, p=FLIP_PROBABILITY, n=list(EPSILON), **bler_options)
    # The command line passes a switch that is off as False, and always asks for progress.
    given = [name for name, value in bler_options.items() if value is not False]
    warn_unused(options, [name for name in given if name != "progress"], "without --simulate")
    return None


def _draw_map(n1: int, alpha: float | None) -> tuple["Figure", Map]:
    """Return the map of the optimality regions for this shorter blocklength, and its summary."""
    figure, undecided_share, largest_gain = regions((n1, _N2), parse_goal({"alpha": alpha}))
    description = Map(
        file=_map_file(n1, alpha),
        n1=n1,
        n2=_N2,
        alpha=alpha,
        undecided_share=undecided_share,
        largest_gain=largest_gain,
    )
    return figure, description


def _export(reproduction: Reproduction, out: FilePath, figures: list["Figure"]) -> None:
    """Write the JSON, the text, and a figure for each of the maps."""
    folder = prepare_folder(out, files=_FILES)
    assert folder is not None
    with exporting(reproduction, folder):
        files = {
            region.file: image_of(figure)
            for region, figure in zip(reproduction.maps, figures, strict=True)
        }
        files["reproduction.json"] = json_bytes(reproduction)
        files["reproduction.txt"] = render(sections_of(reproduction)).encode() + b"\n"
        replace_files(folder, files, _FILES)


def _values_section(values: list[Value]) -> Section:
    rows = [["", "printed", "computed"]]
    for value in values:
        printed = f"{value.printed:.7g}" if value.printed else ""
        rows.append([value.name, printed, f"{value.computed:.7g}"])
    return Section("", [Table(rows), Paragraph([_NOTE_ON_L])])


def _matrix_sections(matrix: Matrix) -> list[Section]:
    agreement = "the same in every cell" if matrix.computed == matrix.printed else "DIFFERENT"
    printed = Table(matrix_rows(matrix.blocklengths, matrix.printed))
    computed = Table(matrix_rows(matrix.blocklengths, matrix.computed))
    return [
        Section(f"{matrix.name}, as printed", [printed]),
        Section(f"{matrix.name}, computed: {agreement}", [computed]),
    ]


def _simulated_section(simulated: Measurement) -> Section:
    printed_column = ["printed", *map(str, EPSILON.values())]
    rows = [[*row, cell] for row, cell in zip(table_rows(simulated), printed_column, strict=True)]
    return Section("The paper's epsilon, simulated again", [Table(rows)])


def _maps_section(maps: list[Map]) -> Section:
    rows = [["file", "the paper leaves undecided", "largest gain"]]
    for region in maps:
        rows.append([region.file, f"{region.undecided_share:.1%}", f"{region.largest_gain:.2%}"])
    heading = (
        f"Optimality regions for n2={_N2}. Our choice: alpha={_MAP_ALPHA}, and each n1 but "
        f"{_PAPERS_N1}."
    )
    return Section(heading, [Table(rows)])


def _sections(reproduction: Reproduction) -> list[Section]:
    """Return the text that the command prints."""
    sections = [_values_section(reproduction.values)]
    for matrix in reproduction.matrices:
        sections += _matrix_sections(matrix)
    if reproduction.simulated is not None:
        sections.append(_simulated_section(reproduction.simulated))
    sections.append(_maps_section(reproduction.maps))
    return sections


sections_of.register(Reproduction, _sections)
