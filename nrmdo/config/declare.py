"""Defines how a setting is declared. Help, the reference page and validation come from that."""

from contextlib import suppress
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("Input should be a number")
    return value


def _whole(value: Any) -> Any:
    """Lets a count be written as 5e6 or 5_000_000."""
    if isinstance(value, str) and "e" in value.lower():
        with suppress(ValueError):
            return float(value)
    return _not_boolean(value)


Whole = Annotated[int, BeforeValidator(_whole)]
Number = Annotated[float, BeforeValidator(_not_boolean)]
Count = Annotated[Whole, Field(ge=1)]
Width = Annotated[Whole, Field(ge=1, le=8192)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]


def setting(
    default: Any,
    meaning: str,
    *,
    budget: Literal["steps", "episodes"] | None = None,  # its unit, if a slow game lowers it
    continuous: float | None = None,  # the default where actions are continuous
    **limits: Any,
) -> Any:
    meaning += "" if continuous is None else f" With continuous actions: {continuous}."
    marks: dict[str, Any] = {"budget": budget, "continuous": continuous}
    return Field(default=default, description=meaning, json_schema_extra=marks, **limits)


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class AlgorithmSettings(Settings):
    """A group of settings that an algorithm's folder declares. Read it as `config[Group]`."""

    GROUP: ClassVar[str]  # what its keys begin with
