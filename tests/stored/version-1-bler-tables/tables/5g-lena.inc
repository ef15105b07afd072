// BLER tables for 5G-LENA, written by ldpc-aoi.
//
// It follows the source of 5G-LENA 4.1.1, but it was not run in ns-3.
//
// In model/nr-eesm-t1.cc, replace the definition of BlerForSinr1 by a line that defines
// LDPC_AOI_MCS_TABLE as 1 and a line that includes this file. For MCS table 2, do the same with 2
// in nr-eesm-t2.cc. 5G-LENA has no MCS table 3.
//
// The curves are for one code block on AWGN, decoded by fixed-point with 20 iterations, and
// measured down to a BLER of 0.1. They are smoothed, interpolated between the measured sizes, and
// extrapolated below that BLER. Beyond the measured sizes, the nearest stands in.
//
// Each line has a block's size with its filler bits, and the SINRs in dB from which the BLERs of
// LdpcAoiBlers hold.

static const NrEesmErrorModel::DoubleVector LdpcAoiBlers = {0.972,0.899,0.771,0.62,0.469,0.346,0.251,0.174,0.12,0.0562,0.0178,0.00562,0.00178,0};

#if LDPC_AOI_MCS_TABLE == 1
static const NrEesmErrorModel::SimulatedBlerFromSINR BlerForSinr1 = {
 { // base graph 1
  {{0, {{999}, {1}}}}, // MCS 0 never uses this base graph.
  {{0, {{999}, {1}}}}, // MCS 1 never uses this base graph.
  {{0, {{999}, {1}}}}, // MCS 2 never uses this base graph.
  {{0, {{999}, {1}}}}, // MCS 3 never uses this base graph.
  {{0, {{999}, {1}}}}, // MCS 4 was NOT MEASURED: every block fails.
  { // MCS 5
   {3840, {{-1.324,-1.166,-1.061,-0.971,-0.9,-0.832,-0.783,-0.732,-0.685,-0.644,-0.537,-0.451,-0.376,-0.309}, LdpcAoiBlers}},
  },
  {{0, {{999}, {1}}}}, // MCS 6 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 7 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 8 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 9 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 10 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 11 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 12 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 13 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 14 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 15 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 16 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 17 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 18 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 19 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 20 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 21 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 22 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 23 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 24 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 25 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 26 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 27 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 28 was NOT MEASURED: every block fails.
 },
 { // base graph 2
  {{0, {{999}, {1}}}}, // MCS 0 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 1 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 2 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 3 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 4 was NOT MEASURED: every block fails.
  { // MCS 5
   {60, {{-1.488,-1.263,-1.115,-0.989,-0.891,-0.797,-0.729,-0.659,-0.596,-0.539,-0.394,-0.276,-0.174,-0.084}, LdpcAoiBlers}},
   {1280, {{-1.434,-1.231,-1.097,-0.983,-0.894,-0.808,-0.747,-0.683,-0.625,-0.574,-0.442,-0.334,-0.241,-0.159}, LdpcAoiBlers}},
   {1600, {{-1.384,-1.202,-1.081,-0.978,-0.897,-0.819,-0.763,-0.705,-0.652,-0.606,-0.485,-0.387,-0.302,-0.227}, LdpcAoiBlers}},
   {2080, {{-1.327,-1.168,-1.062,-0.971,-0.9,-0.832,-0.782,-0.731,-0.684,-0.642,-0.535,-0.448,-0.373,-0.306}, LdpcAoiBlers}},
  },
  {{0, {{999}, {1}}}}, // MCS 6 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 7 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 8 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 9 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 10 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 11 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 12 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 13 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 14 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 15 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 16 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 17 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 18 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 19 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 20 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 21 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 22 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 23 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 24 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 25 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 26 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 27 was NOT MEASURED: every block fails.
  {{0, {{999}, {1}}}}, // MCS 28 was NOT MEASURED: every block fails.
 },
};
#elif LDPC_AOI_MCS_TABLE == 2
#error "MCS table 2 was not measured. Use --mcs-table 2."
#else
#error "Define LDPC_AOI_MCS_TABLE as 1 or 2 before this file."
#endif
