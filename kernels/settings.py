"""Everything about a run other than the problem and the direction rule."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ..support.errors import InputError
from ..support.models import Model

LineSearch = Literal["strong_wolfe", "weak_wolfe", "generalized_wolfe", "approximate_wolfe"]
Restart = Literal["powell", "every_n", "none"]
FirstStep = Literal["quadratic", "shanno_phua", "slope_ratio", "unit"]
StartStep = Literal["auto", "inverse_norm", "inverse_norm_squared", "unit"]

STOP_SETTINGS = ("gtol", "norm", "max_iterations", "time_limit")


class Settings(Model):
    """The independent parts of the iteration; docs/methods.md describes each."""

    line_search: LineSearch = "strong_wolfe"
    delta: float = Field(1e-4, gt=0, lt=0.5)
    sigma: float = Field(0.1, gt=0, lt=1)
    sigma1: float = Field(0.1, ge=0)
    roundoff: bool = True
    restart: Restart = "powell"
    first_step: FirstStep = "quadratic"
    start_step: StartStep = "auto"
    restart_step: Literal["same", "unit"] = "same"
    acceleration: bool = False
    gtol: float = Field(1e-6, ge=0)
    norm: Literal["max", "l2"] = "max"
    max_iterations: int = Field(10_000, ge=0, le=10**12)
    time_limit: float | None = Field(None, gt=0)

    @model_validator(mode="after")
    def _has_acceptable_steps(self) -> Self:
        if self.delta > self.sigma:
            raise InputError(f"delta ({self.delta}) must not exceed sigma ({self.sigma})")
        return self

    def in_effect(self) -> dict[str, object]:
        """The settings by name, without `sigma1` unless the line search reads it."""
        return self.model_dump(exclude=set() if self.line_search == "generalized_wolfe" else {"sigma1"})
