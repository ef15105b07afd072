"""Translates a grant into the keyword arguments that configure Sionna's PUSCH transmitter."""

from typing import Any

from phy.nr._grant import Grant


def sionna_keywords(grant: Grant, bwp: int, spacing: int) -> dict[str, Any]:
    """Return the keywords of the four classes of `sionna.phy.nr` that make up a PUSCHConfig.

    `bwp` is the bandwidth part's PRBs, and `spacing` the subcarrier spacing in kHz. Sionna cannot
    hop. For a grant that does, the keywords give its transport block, but not its PRBs or DMRS.
    """
    allocation = grant.allocation
    pusch: dict[str, Any] = {
        "mapping_type": allocation.mapping.upper(),
        "symbol_allocation": [grant.start_symbol, allocation.symbols],
    }
    # Sionna sends on its whole bandwidth part, so that is narrowed to the grant's PRBs.
    if grant.first_prb:
        pusch["n_start_bwp"] = grant.first_prb
    pusch["n_size_bwp"] = allocation.prbs
    return {
        "CarrierConfig": {"subcarrier_spacing": spacing, "n_size_grid": bwp},
        "PUSCHDMRSConfig": {
            "additional_position": allocation.dmrs_symbols - 1,
            "num_cdm_groups_without_data": 2,
        },
        "TBConfig": {"mcs_table": allocation.mcs_table, "mcs_index": allocation.mcs},
        "PUSCHConfig": pusch,
    }
