"""Any discrete distribution of `scipy.stats`, by name."""

from difflib import get_close_matches
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from ssflow import Demand, DemandModel, InputError, LimitError


class Scipy(DemandModel):
    """Any discrete scipy.stats distribution, by its name and scipy's names for its parameters."""

    name = "scipy"
    distribution: str = Field(description='Such as "hypergeom" or "betabinom".')
    parameters: dict[str, float | list[float]] = Field({}, description="Such as { mu = 10 }.")

    @field_validator("distribution")
    @classmethod
    def _discrete(cls, given: str) -> str:
        if (name := given.strip().lower()) in (known := _distributions()):
            return name
        nearest = get_close_matches(name, known, n=1)
        remedy = f"did you mean {nearest[0]!r}?" if nearest else f"use one of {', '.join(known)}"
        raise ValueError(f"{given!r} is not a discrete distribution of scipy.stats; {remedy}")

    @model_validator(mode="after")
    def _parameters_fit(self) -> Self:
        family = _distributions()[self.distribution]
        needed = family.shapes.replace(",", " ").split() if family.shapes else []
        if set(self.parameters) - {"loc"} != set(needed):
            given = ", ".join(self.parameters) or "nothing"
            raise ValueError(f"parameters has {given}; {family.name} takes {', '.join(needed)}")
        return self

    def build(self) -> Demand:
        try:
            return Demand.from_scipy(_distributions()[self.distribution](**self.parameters))
        except LimitError:
            raise
        except (ValueError, TypeError, OverflowError) as error:
            raise InputError(f"demand.parameters: {error}") from None


def _distributions() -> dict[str, Any]:
    from scipy import stats  # Start-up: scipy.

    return {name: each for name, each in vars(stats).items() if isinstance(each, stats.rv_discrete)}
