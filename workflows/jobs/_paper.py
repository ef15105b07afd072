"""The examples and tables of Wegener and Jorswieck's paper: as printed, and computed anew."""

from typing import NamedTuple, TypeAlias

from aoi import constant_ages, optimal_schedule, pairwise_check, schedule_age
from codebook import Codebook
from workflows.results import Part, schedule_text
from workflows.settings import parse_goal

# The link of the paper's tables, and the block error rate that it prints for each blocklength.
PAYLOAD = 200
FLIP_PROBABILITY = 0.05
EPSILON = {325: 0.22, 350: 0.07, 375: 0.016, 400: 0.004, 425: 0.001}

# For each pair of blocklengths, the theorem that settles it, if one does.
Cells: TypeAlias = list[list[str | None]]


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


class _Example(NamedTuple):
    """An example in which a schedule beats every constant blocklength, with its printed values."""

    name: str
    epsilon: dict[int, float]  # by blocklength
    alpha: float | None  # None for the average age
    constant_age: int  # of the best constant blocklength
    schedule_age: int
    schedule: list[int] | None  # None where the paper does not spell it out


class _Table(NamedTuple):
    """A table of the paper's pairwise test, with its printed values."""

    name: str
    blocklengths: tuple[int, ...]
    alpha: float | None  # None for the average age
    lower_bound: float  # the paper's L
    upper_bound: float  # the paper's U
    optimal_n: int
    cells: Cells


_EXAMPLES = (
    _Example(
        "Example 1",
        epsilon={59: 0.85, 280: 0.01},
        alpha=None,
        constant_age=423,
        schedule_age=413,
        schedule=[59, 59, 59, 280],
    ),
    _Example(
        "Example 2",
        epsilon={50: 0.35, 121: 0.02},
        alpha=0.02,
        constant_age=60,
        schedule_age=48,
        schedule=None,
    ),
)
_TABLES = (
    _Table(
        "Table I",
        blocklengths=(325, 350, 375, 400, 425),
        alpha=None,
        lower_bound=533.3333,
        upper_bound=551.3441,
        optimal_n=350,
        cells=[
            [None, None, None, "Theorem 3 (i)", "Theorem 3 (ii)"],
            ["Theorem 4", None, "Theorem 3 (ii)", "Theorem 3 (ii)", "Theorem 3 (ii)"],
            ["Theorem 4", None, None, "Theorem 3 (ii)", "Theorem 3 (ii)"],
            [None, None, None, None, "Theorem 3 (ii)"],
            [None, None, None, None, None],
        ],
    ),
    _Table(
        "Table II",
        blocklengths=(350, 375, 400, 425),
        alpha=0.005,
        lower_bound=17.0180,
        upper_bound=21.0937,
        optimal_n=375,
        cells=[
            [None, None, None, None],
            ["Theorem 6", None, "Theorem 5 (ii)", "Theorem 5 (ii)"],
            [None, None, None, "Theorem 5 (ii)"],
            [None, None, None, None],
        ],
    ),
)


def recomputed() -> tuple[list[Value], list[Matrix]]:
    """Return the paper's figures and its tables of theorems, each beside our own."""
    values = [value for example in _EXAMPLES for value in _recompute_example(example)]
    matrices = []
    for table in _TABLES:
        table_values, matrix = _recompute_table(table)
        values += table_values
        matrices.append(matrix)
    return values, matrices


def _recompute_example(example: _Example) -> list[Value]:
    codebook = Codebook.from_pairs(example.epsilon)
    metric = parse_goal({"alpha": example.alpha}).metric

    def value(label: str, printed: float | None, computed: float) -> Value:
        return Value(name=f"{example.name}: {label}", printed=printed, computed=computed)

    best_constant = float(constant_ages(codebook, metric).min())
    values = [value("best constant", example.constant_age, best_constant)]
    optimum = optimal_schedule(codebook, metric)
    optimum_label = f"optimal {schedule_text(optimum.schedule)}"
    if example.schedule is None:  # Then the printed age is set beside that of the optimum.
        values.append(value(optimum_label, example.schedule_age, optimum.age))
    else:
        age = schedule_age(codebook, metric, example.schedule)
        values.append(
            value(f"schedule {schedule_text(example.schedule)}", example.schedule_age, age)
        )
        values.append(value(optimum_label, None, optimum.age))
    return values


def _recompute_table(table: _Table) -> tuple[list[Value], Matrix]:
    codebook = Codebook.from_pairs([(n, EPSILON[n]) for n in table.blocklengths])
    check = pairwise_check(codebook, parse_goal({"alpha": table.alpha}).metric)
    figures = (
        ("L", table.lower_bound, check.lower_bound),
        ("U", table.upper_bound, check.upper_bound),
        ("optimal n", table.optimal_n, check.optimal_n),
    )
    values = [
        Value(name=f"{table.name}: {label}", printed=printed, computed=computed or 0)
        for label, printed, computed in figures
    ]
    matrix = Matrix(
        name=table.name,
        blocklengths=list(check.blocklengths),
        printed=table.cells,
        computed=[list(row) for row in check.matrix or ()],
    )
    return values, matrix
