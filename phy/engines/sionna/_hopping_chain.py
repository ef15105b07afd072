"""A PUSCH that hops, put together from Sionna's parts, as Sionna's own PUSCH cannot hop.

Of our own link it takes only the symbols at which the DMRS and the second hop lie.
"""

from typing import Any

import numpy as np
import tensorflow as tf
from sionna.phy import nr, ofdm
from sionna.phy.channel import cir_to_ofdm_channel, subcarrier_frequencies
from sionna.phy.mapping import BinarySource, Mapper
from sionna.phy.mimo import StreamManagement

from phy.channels import Estimator, Grid, Radio
from phy.engines.sionna._pusch_chain import PuschChain, Wiener

_SUBCARRIERS_PER_PRB = 12


class _Hop:
    """The resource grid and the receiver of one hop."""

    def __init__(
        self, pusch: Any, symbols: range, dmrs: tuple[int, ...], first_prb: int, channel: Radio
    ) -> None:
        """`symbols`, `dmrs` and `first_prb` count from the start of the first hop."""
        width = pusch.num_subcarriers
        first = _SUBCARRIERS_PER_PRB * first_prb
        self.subcarriers = slice(first, first + width)

        # Every DMRS symbol carries the sequence of Sionna's first. No error rate depends on it.
        dmrs_symbols = [symbol - symbols.start for symbol in dmrs if symbol in symbols]
        sequence = pusch.dmrs_grid[0, :, pusch.dmrs_symbol_indices[0]]
        pilots = np.tile(sequence, (len(dmrs_symbols), 1))
        mask = np.zeros((1, 1, len(symbols), width), bool)
        mask[:, :, dmrs_symbols] = True
        pattern = ofdm.PilotPattern(mask, pilots.reshape(1, 1, -1))
        spacing = 1000 * pusch.carrier.subcarrier_spacing
        self.grid = ofdm.ResourceGrid(len(symbols), width, spacing, pilot_pattern=pattern)
        self.data_elements = width * (len(symbols) - len(dmrs_symbols))
        self.to_grid = ofdm.ResourceGridMapper(self.grid)

        self._estimator: Any = None
        if channel.estimator is Estimator.LMMSE:
            self._estimator = Wiener(dmrs_symbols, pilots[:, ::2], self.grid, 1 / channel.snr)
        elif channel.estimator is Estimator.LS:
            self._estimator = nr.PUSCHLSChannelEstimator(
                self.grid,
                dmrs_length=1,
                dmrs_additional_position=len(dmrs_symbols) - 1,
                num_cdm_groups_without_data=pusch.dmrs.num_cdm_groups_without_data,
                interpolation_type="lin",
            )
        streams = StreamManagement(np.ones((1, 1), bool), 1)
        self._detector = ofdm.LinearDetector(
            "lmmse", "bit", "maxlog", self.grid, streams, "qam", pusch.tb.num_bits_per_symbol
        )

    def llrs(self, received: Any, response: Any, n0: float) -> Any:
        """Return the LLRs of this hop's coded bits, by frame, transmitter and bit."""
        if self._estimator is None:
            estimate, variance = response, tf.zeros(())
        else:
            estimate, variance = self._estimator(received, n0)
        return self._detector(received, estimate, variance, n0)[:, :, 0]


class _HoppingChain(PuschChain):
    """One transport block, whose symbols fill one hop and then the other, in one channel."""

    def __init__(self, keywords: str, channel: Radio, hopping: Grid, device: str) -> None:
        """`keywords` give the MCS, the width and the spacing, and `hopping` all else."""
        self._hopping = hopping
        super().__init__(keywords, channel, device)

    def _set_up(self, pusch: Any) -> None:
        hopping = self._hopping
        middle = hopping.symbols // 2
        self._hops = [
            _Hop(pusch, range(middle), hopping.dmrs, 0, self._channel),
            _Hop(
                pusch, range(middle, hopping.symbols), hopping.dmrs, hopping.hop_prbs, self._channel
            ),
        ]
        span = self._hops[1].subcarriers.stop
        self._frequencies = subcarrier_frequencies(span, 1000 * pusch.carrier.subcarrier_spacing)

        bits_per_symbol = int(pusch.tb.num_bits_per_symbol)
        rate = float(pusch.tb.target_coderate)
        coded_bits = bits_per_symbol * sum(hop.data_elements for hop in self._hops)
        size, *_ = nr.utils.calculate_tb_size(bits_per_symbol, rate, num_coded_bits=coded_bits)
        self._encoder = nr.TBEncoder(int(size), coded_bits, rate, bits_per_symbol)
        self._decoder = nr.TBDecoder(self._encoder)
        self._source = BinarySource()
        self._mapper = Mapper("qam", bits_per_symbol)

    def _responses(self) -> list[Any]:
        """Draw a batch of channels, and return each hop's part of them."""
        if self._channel.fading.is_tdl:
            gains, delays = self._tdl(self.batch, 1, 1.0)  # One instant, as the channel is still.
            parts = [
                cir_to_ofdm_channel(self._frequencies[hop.subcarriers], gains, delays)
                for hop in self._hops
            ]
        else:
            parts = [self._flat_gains()] * len(self._hops)
        return [self._on_grid(part, hop.grid) for part, hop in zip(parts, self._hops, strict=True)]

    def _failures(self) -> Any:
        bits = self._source([self.batch, 1, self._encoder.k])
        symbols = self._mapper(self._encoder(bits))[:, :, None]
        by_hop = tf.split(symbols, [hop.data_elements for hop in self._hops], axis=-1)
        n0 = 1 / self._channel.snr
        llrs = []
        for hop, sent, response in zip(self._hops, by_hop, self._responses(), strict=True):
            received = self._apply(hop.to_grid(sent), response, n0)
            llrs.append(hop.llrs(received, response, n0))
        decoded, _ = self._decoder(tf.concat(llrs, axis=-1))
        return tf.reduce_any(tf.not_equal(decoded, bits), axis=[1, 2])


def chain_of(keywords: str, channel: Radio, hopping: Grid | None, device: str) -> PuschChain:
    """Return Sionna's own PUSCH, or the one made of its parts if a `hopping` grid is given."""
    if hopping is None:
        return PuschChain(keywords, channel, device)
    return _HoppingChain(keywords, channel, hopping, device)
