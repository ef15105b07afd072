"""The results of Wegener and Jorswieck's paper, computed anew beside the printed ones."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Unpack

from aoi import constant_ages, optimal_schedule, pairwise_check, schedule_age
from codebook import Codebook
from workflows.jobs._jobs import bler
from workflows.notebook import Shown, frame_of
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
from workflows.results import Measurement, Part, schedule_text
from workflows.settings import FilePath, ReproduceOptions, parse_goal, path, spelled_out

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_EPSILON = {325: 0.22, 350: 0.07, 375: 0.016, 400: 0.004, 425: 0.001}  # k=200, p=0.05
_ABOVE, _BELOW, _LONGER = "Theorem 3 (i)", "Theorem 3 (ii)", "Theorem 4"
_TABLE_I: list[list[str | None]] = [
    [None, None, None, _ABOVE, _BELOW],
    [_LONGER, None, _BELOW, _BELOW, _BELOW],
    [_LONGER, None, None, _BELOW, _BELOW],
    [None, None, None, None, _BELOW],
    [None, None, None, None, None],
]
_TABLE_II: list[list[str | None]] = [
    [None, None, None, None],
    ["Theorem 6", None, "Theorem 5 (ii)", "Theorem 5 (ii)"],
    [None, None, None, "Theorem 5 (ii)"],
    [None, None, None, None],
]
_L_NOTE = (
    "Table I prints the best vertex of the minimisation that defines L. The true minimum, which a "
    "lower bound needs, mixes two entries."
)
# The paper's text gives n₂ and n₁ = 125. The other three n₁, and alpha, are our choice.
_MAP_SHORTER, _MAP_LONGER, _MAP_ALPHA = (50, 125, 175, 225), 250, 0.002
_PAPERS_SHORTER = 125
_MAP_METRICS = {None: "average", _MAP_ALPHA: "exponential"}
_MAP_FILE = "regions-{}-{}.png"
_MAPS = [(shorter, alpha) for alpha in _MAP_METRICS for shorter in _MAP_SHORTER]
_FILES = reproduction_files([_MAP_FILE.format(_MAP_METRICS[alpha], n) for n, alpha in _MAPS])


class Value(Part):
    """`printed` is null where the paper has no such figure."""

    name: str
    printed: float | None
    computed: float


class Matrix(Part):
    name: str
    blocklengths: list[int]
    printed: list[list[str | None]]
    computed: list[list[str | None]]


class Map(Part):
    file: str
    n1: int
    n2: int
    alpha: float | None
    undecided_share: float
    largest_gain: float


class Reproduction(Shown):
    """What `reproduce` returns."""

    values: list[Value]
    matrices: list[Matrix]
    maps: list[Map]
    simulated: Measurement | None

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each of the paper's values."""
        return frame_of(map(dict, self.values), list(Value.model_fields))

    def plot(self) -> "Figure":
        """The paper's map of the optimality regions, beside the exact one."""
        return _map(_PAPERS_SHORTER, None)[0]

    def save(self, folder: FilePath) -> None:
        """Write what `reproduce` did, to another folder."""
        _export(self, path("folder", folder), [_map(m.n1, m.alpha)[0] for m in self.maps])


def _map(shorter: int, alpha: float | None) -> tuple["Figure", Map]:
    figure, undecided, gain = regions((shorter, _MAP_LONGER), parse_goal({"alpha": alpha}))
    file = _MAP_FILE.format(_MAP_METRICS[alpha], shorter)
    return figure, Map(
        file=file,
        n1=shorter,
        n2=_MAP_LONGER,
        alpha=alpha,
        undecided_share=undecided,
        largest_gain=gain,
    )


def _export(done: Reproduction, out: FilePath, figures: list["Figure"]) -> None:
    folder = prepare_folder(out, files=_FILES)
    assert folder is not None
    with exporting(done, folder):
        files = {m.file: image_of(figure) for m, figure in zip(done.maps, figures, strict=True)}
        files["reproduction.json"] = json_bytes(done)
        files["reproduction.txt"] = render(sections_of(done)).encode() + b"\n"
        replace_files(folder, files, _FILES)


def _example(
    name: str, pairs: dict[int, float], alpha: float | None, printed: tuple[int, int]
) -> Iterator[Value]:
    table, metric = Codebook.from_pairs(pairs), parse_goal({"alpha": alpha}).metric
    constant, schedule = printed
    least = float(constant_ages(table, metric).min())
    yield Value(name=f"{name}: best constant", printed=constant, computed=least)
    if alpha is None:  # The paper spells out only the first example's schedule.
        age = schedule_age(table, metric, [59, 59, 59, 280])
        yield Value(name=f"{name}: schedule 59x3, 280", printed=schedule, computed=age)
    best = optimal_schedule(table, metric)
    yield Value(
        name=f"{name}: optimal {schedule_text(best.schedule)}",
        printed=None if alpha is None else schedule,
        computed=best.age,
    )


def _computed() -> tuple[list[Value], list[Matrix]]:
    values = [
        *_example("Example 1", {59: 0.85, 280: 0.01}, None, (423, 413)),
        *_example("Example 2", {50: 0.35, 121: 0.02}, 0.02, (60, 48)),
    ]
    matrices = []
    for name, alpha, cells, printed in (
        ("Table I", None, _TABLE_I, (533.3333, 551.3441, 350)),
        ("Table II", 0.005, _TABLE_II, (17.0180, 21.0937, 375)),
    ):
        pairs = list(_EPSILON.items())[-len(cells) :]
        check = pairwise_check(Codebook.from_pairs(pairs), parse_goal({"alpha": alpha}).metric)
        ours = {"L": check.lower_bound, "U": check.upper_bound, "optimal n": check.optimal_n}
        for (label, value), theirs in zip(ours.items(), printed, strict=True):
            values.append(Value(name=f"{name}: {label}", printed=theirs, computed=value or 0))
        computed = [list(row) for row in check.matrix or ()]
        lengths = list(check.blocklengths)
        matrices.append(Matrix(name=name, blocklengths=lengths, printed=cells, computed=computed))
    return values, matrices


def _sections(done: Reproduction) -> Iterator[Section]:
    rows = [
        [v.name, f"{v.printed:.7g}" if v.printed else "", f"{v.computed:.7g}"] for v in done.values
    ]
    yield Section("", [Table([["", "printed", "computed"], *rows]), Paragraph([_L_NOTE])])
    for matrix in done.matrices:
        same = "the same in every cell" if matrix.computed == matrix.printed else "DIFFERENT"
        for label, cells in (
            ("as printed", matrix.printed),
            (f"computed: {same}", matrix.computed),
        ):
            table = Table(matrix_rows(matrix.blocklengths, cells))
            yield Section(f"{matrix.name}, {label}", [table])
    if done.simulated is not None:
        printed = ["printed", *map(str, _EPSILON.values())]
        rows = [[*row, cell] for row, cell in zip(table_rows(done.simulated), printed, strict=True)]
        yield Section("The paper's epsilon, simulated again", [Table(rows)])
    rows = [[m.file, f"{m.undecided_share:.1%}", f"{m.largest_gain:.2%}"] for m in done.maps]
    yield Section(
        f"Optimality regions for n2={_MAP_LONGER}. Our choice: alpha={_MAP_ALPHA}, and each n1 but "
        "125.",
        [Table([["file", "the paper leaves undecided", "largest gain"], *rows])],
    )


sections_of.register(Reproduction, lambda done: list(_sections(done)))


@spelled_out
def reproduce(**options: Unpack[ReproduceOptions]) -> Reproduction:
    """Compute the paper's examples, tables and figures.

    With `simulate`, its five ε are measured again, and the options of `bler` apply.
    """
    out = path("out", options["out"])
    prepare_folder(out, files=_FILES)
    link: Any = {**options, "k": 200, "p": 0.05, "n": list(_EPSILON), "out": None}
    measured = bler(**link) if link.pop("simulate", False) else None
    drawn = [_map(*each) for each in _MAPS]
    values, matrices = _computed()
    done = Reproduction(
        frames_simulated=measured.frames_simulated if measured else 0,
        values=values,
        matrices=matrices,
        maps=[each for _, each in drawn],
        simulated=measured.results[0] if measured else None,
    )
    _export(done, out, [figure for figure, _ in drawn])
    return done
