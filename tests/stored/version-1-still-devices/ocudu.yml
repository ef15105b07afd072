# Written by ldpc-aoi, for OCUDU. It has not been run on the air.
# For OCUDU's commit 2a75f0e4. Other versions, release 26.10 too, were not checked.
# Add it to the configuration of a cell in a TDD band.
cell_cfg:
  common_scs: 30
  channel_bandwidth_MHz: 20
  nof_antennas_ul: 1
  tdd_ul_dl_cfg:
    dl_ul_tx_period: 5
    nof_dl_slots: 3
    nof_dl_symbols: 10
    nof_ul_slots: 1
    nof_ul_symbols: 2
  prach:
    prach_config_index: 159
  srs:
    type_enabled: disabled
  cg:
    periodicity_slots: 10
    mcs: 3
    grant_size: 8  # bytes; PRBs: 1
    max_nof_cg_rbs: 16  # devices that fit: 16
    nof_harq_processes: 4
expert_phy:
  pusch_dec_max_iterations: 20
