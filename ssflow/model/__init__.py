"""Frozen values. Nothing here knows of scenarios, plugins, solvers or the terminal."""

from ssflow.model.arrays import Floats, Ints, chunks
from ssflow.model.catalogue.forecast import Forecast, Forecaster
from ssflow.model.catalogue.history import BY_ITEM, History, Trial
from ssflow.model.catalogue.laws import Laws
from ssflow.model.catalogue.ledger import Ledger, tally
from ssflow.model.catalogue.plan import ITEM_DETAILS, PLAN_COLUMNS, Backtest, Catalogue, Score
from ssflow.model.convolution import convolve, convolve_masses, is_direct
from ssflow.model.demand import NOTHING, Demand, NotADistributionError, add, repeat
from ssflow.model.order_cost import OrderCost
from ssflow.model.outcome import (
    Certificate,
    Cost,
    Evaluation,
    Service,
    Step,
    Trace,
    Unrounded,
    plus_purchase,
    service_level,
)
from ssflow.model.path import RunningCost, SamplePath, Simulation, margin_of
from ssflow.model.period_cost import LinearCost, PeriodCost, StockCost
from ssflow.model.pipeline_policy import (
    CappedRule,
    Choices,
    OrderTable,
    ProjectedRule,
    Projection,
    StateTree,
)
from ssflow.model.policy import Policy, SchedulePolicy, round_up
from ssflow.model.result import Result
from ssflow.model.review import (
    ByPeriod,
    Continuous,
    Flow,
    Periodic,
    lattice,
    moving_chance,
    require_demand,
)
from ssflow.model.stream import Stream
from ssflow.model.system import Feature, Review, System, Target
from ssflow.model.timeline import Period, Timeline
from ssflow.model.tolerance import (
    FFT_DOUBT,
    FFT_NOISE,
    MARGIN,
    PROVED,
    ROUNDING,
    SERVICE,
    SETTLED,
    TAIL,
    TIE,
    TINY,
    TOTAL_MASS,
)
