"""Which results get a file for OCUDU, and the sentence for those that do not."""

from collections.abc import Mapping, Sequence

from phy.nr import OcuduSetup, ocudu_obstacle
from workflows.render._words import options_text
from workflows.results import ConfiguredGrant, GrantResult, counted


def ocudu_setup(result: GrantResult, configured: Sequence[ConfiguredGrant]) -> OcuduSetup:
    """Return these grants with the cell and the receiver of the result."""
    devices_asked = result.requirement.devices_asked if result.requirement else None
    return OcuduSetup(
        grants=[entry.grant for entry in configured],
        tdd=result.pattern,
        spacing=result.scs_khz,
        bandwidth=result.bandwidth_hz,
        band=result.bwp - result.first_prb,
        decoder=result.simulation.decoder,
        antennas=result.antennas or 1,
        devices=devices_asked or 1,
    )


def missing_files_text(setups: Mapping[str, OcuduSetup]) -> str:
    """Return why the first of these files that is not written is not, or "" if all are.

    `setups` has the setup for each file's name.
    """
    obstacles = {name: ocudu_obstacle(setup) for name, setup in setups.items()}
    missing = [(name, obstacle) for name, obstacle in obstacles.items() if obstacle is not None]
    if not missing:
        return ""
    (name, obstacle), *others = missing
    if others:
        name += f" (nor {counted(len(others), 'other')})"
    return f"There is no {name}, as {obstacle.reason}: try {options_text(obstacle.options)}."
