"""The tables of a scenario file. docs/scenarios.md explains each key."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Tag, ValidationError, model_validator
from pydantic.fields import Field, PrivateAttr

from ssflow.errors import InputError, suggest
from ssflow.model import Target
from ssflow.plugin.base import CostModel, DemandModel, PriceModel
from ssflow.plugin.parameters import KeyProblem, Money, Parameters, Probabilities, Quantity, note
from ssflow.scenario.messages import explain
from ssflow.support.limits import MAX_QUANTITY, MAX_REPLICATIONS, MAX_SHARE, MAX_SIMULATED
from ssflow.support.spelling import from_percent, key_name


def _service_level(given: Any) -> Any:
    if isinstance(given, int | float) and 50 <= given < 100:
        note(f"A service target of {given:g} was read as {given:g}%.")
        given = f"{given}%"
    return from_percent(given)


def _factor(given: Any) -> Any:
    factor = from_percent(given)
    if isinstance(factor, float) and 0 < factor < 0.5:
        hint = f"for interest of {factor:.4g} a period, write {1 / (1 + factor):.6g}"
        if isinstance(given, str):
            raise ValueError(f"is {given!r}, which may be a factor or an interest rate; {hint}")
        note(f"objective.discount is a factor, and not an interest rate; {hint}.")
    return factor


ServiceLevel = Annotated[float, Field(gt=0, le=MAX_SHARE), BeforeValidator(_service_level)]
Discount = Annotated[float, Field(gt=0, le=MAX_SHARE), BeforeValidator(_factor)]
_ANY_CASE = BeforeValidator(lambda word: key_name(word) if isinstance(word, str) else word)


class RandomLeadTime(Parameters):
    """A lead time that varies from order to order."""

    values: list[Quantity] = Field(description="Whole periods.")
    probabilities: Probabilities

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if len(self.values) != len(self.probabilities):
            counts = f"has {len(self.probabilities)} entries and values has {len(self.values)}"
            raise KeyProblem("probabilities", f"{counts}; match them")
        return self


LeadTime = Annotated[
    Annotated[float, Field(ge=0), Tag("[fixed]")] | Annotated[RandomLeadTime, Tag("[random]")],
    Discriminator(lambda given: "[random]" if isinstance(given, dict | Parameters) else "[fixed]"),
]


class Order(Parameters):
    """What an order costs, how long it takes, and which quantities are allowed."""

    fixed: Money = Field(description="The cost of placing an order.")
    unit: Money = Field(0.0, description="The price of each unit.")
    lead_time: LeadTime = Field(0.0, description="Periods from an order to its delivery.")
    minimum: Quantity = Field(1, description="The smallest order.")
    multiple: int = Field(1, ge=1, le=MAX_QUANTITY, description="Orders are multiples of this.")
    price: PriceModel | None = Field(None, description="A price schedule, in place of unit.")


class Objective(Parameters):
    """Empty for the least long-run average cost."""

    discount: Discount | None = Field(None, description="What 1 next period is worth today.")
    fill_rate: ServiceLevel | None = Field(None, description="Share of demand met from stock.")
    ready_rate: ServiceLevel | None = Field(None, description="Share of periods with none short.")
    service_level: ServiceLevel | None = Field(None, description="Share of cycles with none short.")

    @property
    def target(self) -> Target | None:
        if self.fill_rate is not None:
            return Target("fill_rate", self.fill_rate)
        if self.service_level is not None:
            return Target("service_level", self.service_level)
        return None if self.ready_rate is None else Target("ready_rate", self.ready_rate)


class Runs(Parameters):
    """The simulation that checks the answer."""

    periods: int = Field(100_000, ge=1, description="Periods, or customers, in each run.")
    replications: int = Field(12, ge=2, le=MAX_REPLICATIONS, description="Independent runs.")
    seed: int = Field(0, ge=0, lt=2**63)
    replay: list[Quantity] | None = Field(
        None, min_length=1, description="Demands to play through, period by period."
    )

    @model_validator(mode="after")
    def _within_limit(self) -> Self:
        if self.periods * self.replications > MAX_SIMULATED:
            limit = f"times replications is beyond the limit of {MAX_SIMULATED:,}"
            raise KeyProblem("periods", f"{limit}; simulate fewer")
        return self


class Levels(Parameters):
    """A min/max rule that a user gives."""

    reorder_point: int = Field(ge=-MAX_QUANTITY, le=MAX_QUANTITY)
    order_up_to: int = Field(le=MAX_QUANTITY)

    @classmethod
    def of(cls, reorder_point: int, order_up_to: int) -> Self:
        try:
            levels = cls(reorder_point=reorder_point, order_up_to=order_up_to)
        except ValidationError as failure:
            raise InputError(explain(failure)) from None
        if levels.order_up_to <= levels.reorder_point:
            raise InputError(
                f"the order-up-to level is {order_up_to}; "
                f"it must be above the reorder point, which is {reorder_point}"
            )
        return levels


@dataclass(frozen=True)
class PeriodTables:
    """The three tables as they stand in one period. `demand` is None where there is none."""

    demand: DemandModel | None
    cost: CostModel
    order: Order


class Schedule(Parameters):
    """Numbers that change by period, each as a list with one value a period."""

    repeat: bool = Field(False, description="Whether the periods are a season that repeats.")
    demand: dict[str, Any] = Field({}, description="Keys of [demand].")
    cost: dict[str, Any] = Field({}, description="Keys of [cost].")
    order: dict[str, Any] = Field({}, description="Keys of [order], but for the lead time.")
    _periods: list[PeriodTables] = PrivateAttr(default_factory=list)

    @property
    def periods(self) -> list[PeriodTables]:
        return self._periods

    @classmethod
    def _remedy(cls, key: str) -> str:
        return "a schedule takes repeat, and lists such as demand.mean, cost.holding or order.fixed"


class Scenario(Parameters):
    """An inventory problem for ssflow."""

    title: str = ""
    review: Annotated[Literal["periodic", "continuous"], _ANY_CASE] = "periodic"
    unmet: Annotated[Literal["backorder", "lost"], _ANY_CASE] = Field(
        "backorder", description="Whether a customer who finds no stock waits, or buys elsewhere."
    )
    initial_inventory: int = Field(
        0, ge=-MAX_QUANTITY, le=MAX_QUANTITY, description="Stock at the start; below 0, a backlog."
    )
    demand: DemandModel
    cost: CostModel
    order: Order
    schedule: Schedule | None = None
    objective: Objective = Field(default_factory=lambda: Objective.model_validate({}))
    simulation: Runs = Field(default_factory=lambda: Runs.model_validate({}))
    report: dict[str, dict[str, Any]] = Field({}, description="Each reporter's settings.")

    @property
    def periods(self) -> list[PeriodTables]:
        """The schedule's periods, or else the one that they are all like."""
        if self.schedule:
            return self.schedule.periods
        return [PeriodTables(self.demand, self.cost, self.order)]

    @classmethod
    def _remedy(cls, key: str) -> str:
        for table, model in (("order", Order), ("objective", Objective), ("simulation", Runs)):
            if key in model.model_fields:
                return f"move it under [{table}]"
        return suggest(key, cls.model_fields)
