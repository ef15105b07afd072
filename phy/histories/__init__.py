"""The SNR against time, drawn from Clarke's model or measured."""

from phy.histories._block_fades import BlockFades
from phy.histories._clarke import Clarke, ClarkePiece
from phy.histories._deep import DeepPiece
from phy.histories._history import Fader, History, Piece, Seen
from phy.histories._logged import Logged
from phy.histories._reception import ANY_CODE, Reception
from phy.histories._window import tilted_window
