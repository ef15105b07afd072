"""The job `tables`, which measures BLER tables for system simulators."""

from typing import Unpack

from workflows.notebook import McsTables
from workflows.render import MCS_TABLE_FILES, export, prepare_folder
from workflows.running import Simulator
from workflows.settings import (
    McsTableOptions,
    McsTableSettings,
    Resources,
    figure_formats,
    spelled_out,
)
from workflows.waterfalls import measure_tables, select_blocks


@spelled_out(start_with=("mcs_table", "mcs", "k", "target_bler", "decoder", "out"))
def tables(**options: Unpack[McsTableOptions]) -> McsTables:
    """Measure 5G's block error rates against the SNR, by MCS and size, for a system simulator.

    Each curve is of one code block on AWGN. Its SNRs are found, and need not be given. With `out`,
    the tables are written as CSV, for Sionna SYS and for 5G-LENA.

    Returns
    -------
    McsTables
        `results` has a curve for each MCS and size, with its `points`, and its `thresholds`: the
        Es/N0 for a BLER of 0.1, 0.01 and so on. Print the whole for a summary, or call its
        `to_pandas`, `plot` or `save`.

    Examples
    --------
    >>> (curve,) = tables(mcs=5, k=200, target_bler=0.1).results
    >>> curve.n, round(curve.thresholds[0].es_n0_db, 1)
    (271, -0.1)
    """
    resources = Resources.parse(options)
    settings = McsTableSettings.parse(options)
    selection = select_blocks(settings)
    folder = prepare_folder(options.get("out"), [resources.cache], MCS_TABLE_FILES)
    with Simulator(resources) as simulator:
        document = McsTables(**dict(measure_tables(simulator, settings, selection)))
    export(document, folder, figure_formats("figures", options.get("figures")))
    return document
