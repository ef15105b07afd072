"""The choices as types, so that a type checker catches a misspelling. None is the default."""

from typing import Literal, TypeAlias

from phy import CheckRule, Engine, Estimator, Fading, Modulation, UpdateOrder

ModulationName: TypeAlias = (
    Modulation | Literal["auto", "bpsk", "qpsk", "4qam", "16qam", "64qam", "256qam"]
)
FadingName: TypeAlias = (
    Fading
    | Literal["none", "awgn", "rayleigh", "rician", "tdl-a", "tdl-b", "tdl-c", "tdl-d", "tdl-e"]
    | None
)
EstimatorName: TypeAlias = Estimator | Literal["ideal", "lmmse", "ls"] | None
DecoderName: TypeAlias = (
    CheckRule
    | Literal[
        "sum-product",
        "min-sum",
        "offset-min-sum",
        "normalized-min-sum",
        "fixed-point",
        "fixed-point-hold",
    ]
    | None
)
OrderName: TypeAlias = UpdateOrder | Literal["flooding", "layered"] | None
EngineName: TypeAlias = Engine | Literal["auto", "fast", "opencl", "sionna"] | None
