"""The base class of the results' parts."""

from pydantic import BaseModel, ConfigDict


class Part(BaseModel):
    """The base of every part of a result. It is immutable, and holds no infinity or NaN."""

    model_config = ConfigDict(
        frozen=True,
        defer_build=True,
        allow_inf_nan=False,
        json_schema_serialization_defaults_required=True,
    )
