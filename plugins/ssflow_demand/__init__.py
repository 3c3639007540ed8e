"""The demand models that ship with ssflow."""

import ssflow
from ssflow_demand.counts import Binomial, CompoundPoisson, Geometric, NegativeBinomial, Poisson
from ssflow_demand.from_scipy import Scipy
from ssflow_demand.listed import Empirical, Finite, Uniform
from ssflow_demand.rounded import Gamma, Normal


@ssflow.hookimpl
def ssflow_demand_models() -> list[type[ssflow.DemandModel]]:
    counts = Poisson, CompoundPoisson, NegativeBinomial, Geometric, Binomial
    return [Finite, Empirical, Uniform, *counts, Normal, Gamma, Scipy]
