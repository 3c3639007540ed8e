"""The checks that every plugin should run."""

from ssflow_example.cost import Overflow
from ssflow_example.demand import ZeroInflated
from ssflow_example.export import Kanban
from ssflow_example.forecast import PooledVariance

from ssflow import testing


def test_the_demand_is_a_distribution_with_the_textbook_moments() -> None:
    model = ZeroInflated(idle=0.3, rate=8)
    testing.check_demand(model, mean=0.7 * 8, variance=0.7 * 8 * (1 + 0.3 * 8))


def test_the_fit_recovers_its_parameters() -> None:
    testing.check_fit(ZeroInflated(idle=0.3, rate=8))
    testing.check_fit(ZeroInflated(idle=0.6, rate=1.5))


def test_g_is_the_expected_charge() -> None:
    testing.check_cost(Overflow(holding=1, space=15, rent=2, shortage=9))


def test_the_forecast_is_the_same_in_any_company() -> None:
    testing.check_forecaster(PooledVariance())


def test_every_item_gets_a_card() -> None:
    testing.check_exporter(Kanban())
