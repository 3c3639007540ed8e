"""Each item's single pair of levels: its own best, or the one that the catalogue chose for it."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ssflow.model import SERVICE, Floats, Ints
from ssflow.planning.solve.fixed import rules_of
from ssflow.planning.solve.tables import Tables
from ssflow.planning.terms import Terms
from ssflow.solve.levels.records import NO_CAP, RULE, Basis, Form, Query, Rules, is_at_ceiling


def no_rules(count: int) -> Rules:
    """Return a rule for each of so many items, with the cost of NaN that stands for none."""
    rules = np.zeros(count, RULE)
    rules["cost"], rules["ceiling"] = np.nan, NO_CAP
    return rules


def has_rule(rules: Rules) -> NDArray[np.bool_]:
    return np.asarray(~np.isnan(rules["cost"]))


def fits_form(rules: Rules, terms: Terms, form: Form) -> NDArray[np.bool_]:
    """Return which min/max rules an ERP's form can hold as they are."""
    is_wide = rules["order_up_to"] - rules["reorder_point"] >= terms.least_gap
    return np.asarray((rules["orders"] == 0) | (is_wide & (form == "no-minimum")))


@dataclass(frozen=True, eq=False)
class Chosen:
    """What the catalogue as a whole chose for the items of a shard.

    Attributes:
        rules: With `erp_rules`, a rule for each item that could be planned.
        turn: Which of the item's predictions the rule is for.
        review: The periods between its order days.
        extra: What each of its orders costs beyond its own fixed cost.
        kept: Whether the rule is that of an earlier plan.
        is_tied: Whether shared prices or a supplier went into the rules.
        lift: The factor by which the ceilings were raised, so that a total could be reached.
    """

    rules: Rules
    erp_rules: Rules
    turn: Ints
    review: Ints
    extra: Floats
    kept: NDArray[np.bool_]
    is_tied: bool
    lift: float


@dataclass(frozen=True, eq=False)
class Levels:
    """The rules of a shard's items, and their forecasts' moments, filled in as items are solved.

    `erp_rules` are in the `form` that an exporter needs, if it needs one. Levels are `limited` if
    more than a shortage cost and a fill rate went into them. Where the ceiling defeats a target,
    `needed` has the s and the S that would meet it. `top` is the highest S that the ceiling allows.
    """

    rules: Rules
    erp_rules: Rules
    form: Form | None
    mean: Floats
    variance: Floats
    limited: NDArray[np.bool_]
    is_fixed: NDArray[np.bool_]
    needed: Floats
    top: Ints
    notes: dict[int, str] = field(default_factory=dict)

    @classmethod
    def blank(cls, count: int, form: Form | None) -> "Levels":
        mean, variance = np.full((2, count), np.nan)
        erp_rules, limited = no_rules(count if form else 0), np.zeros(count, bool)
        return cls(
            rules=no_rules(count),
            erp_rules=erp_rules,
            form=form,
            mean=mean,
            variance=variance,
            limited=limited,
            is_fixed=limited.copy(),
            needed=np.full((2, count), np.nan),
            top=np.full(count, NO_CAP),
        )

    def note(self, place: int, text: str) -> None:
        self.notes[place] = f"{self.notes[place]}; {text}" if place in self.notes else text

    def solve(self, tables: Tables, places: Ints, turn: int, chosen: Chosen | None) -> Ints:
        """Give a rule to the items at `places` that have none, and return the rows that got one.

        Row i of the tables is the item at `places[i]`, under its prediction number `turn`.
        """
        forecast, terms = tables.fitted.forecast, tables.terms
        due = np.isnan(self.rules["cost"][places])
        fits = due & tables.fitted.sound
        self.mean[places[fits]] = forecast.mean[fits]
        self.variance[places[fits]] = forecast.variance[fits]
        rows, is_tied = tables.usable(due), np.zeros(len(places), bool)
        if chosen:
            is_chosen = has_rule(chosen.rules[places[rows]]) & (chosen.turn[places[rows]] == turn)
            taken, rows = rows[is_chosen], rows[~is_chosen]
            self.rules[places[taken]] = chosen.rules[places[taken]]
            is_tied[taken] = chosen.is_tied | chosen.kept[places[taken]]
            if self.form:
                self.erp_rules[places[taken]] = chosen.erp_rules[places[taken]]
        own = rules_of(tables, rows, Query())
        if chosen and len(own):
            # Levels of its own would not count toward the limits that the others keep together.
            for place in places[own["item"]].tolist():
                self.note(place, "it could not be weighed with the other items; plan it alone")
            own = own[:0]
        self.rules[places[own["item"]]] = own
        if self.form:
            self.erp_rules[places[own["item"]]] = own
            others = own["item"][~fits_form(own, terms.take(own["item"]), self.form)]
            self.erp_rules[places[others]] = no_rules(1)
            held = rules_of(replace(tables, fail=lambda *_: None), others, Query(form=self.form))
            self.erp_rules[places[held["item"]]] = held

        rows = np.flatnonzero(due & ~np.isnan(self.rules["cost"][places]))
        is_tied |= (terms.service_level > 0) | (terms.review > 1)
        is_tied |= (terms.shortage == 0) & np.isnan(terms.fill_rate)
        is_tied |= self.rules["order_up_to"][places] >= tables.cap
        is_tied |= is_at_ceiling(self.rules[places]) | terms.has_fixed_level
        self.is_fixed[places] = terms.has_fixed_level
        self.limited[places[rows]], self.mean[places[rows]] = is_tied[rows], tables.mean[rows]
        self._note_caveats(places[rows], terms.lost[rows])
        if tables.ceilings:
            self.top[places[rows]] = tables.ceilings.order_up_to[rows]
            self._find_needed(tables, rows, places, chosen.extra[places] if chosen else 0.0)
        return rows

    def _find_needed(self, tables: Tables, rows: Ints, places: Ints, extra: Floats | float) -> None:
        """Solve again, with no ceiling, the rows whose ceiling defeats their target."""
        rules, terms = self.rules[places[rows]], tables.terms
        rows = rows[is_at_ceiling(rules) & (terms.take(rows).missed_by(rules) > 0)]
        terms = replace(terms, fixed=terms.fixed + extra)
        unheld = replace(tables, terms=terms, ceilings=None, fail=lambda *_: None)
        free = rules_of(unheld, rows, Query())
        free = free[terms.take(free["item"]).missed_by(free) <= SERVICE]
        self.needed[:, places[free["item"]]] = free["reorder_point"], free["order_up_to"]

    def _note_caveats(self, places: Ints, is_lost: NDArray[np.bool_]) -> None:
        """Say where a figure is not exact, or where levels are not known to be the best."""
        rules, is_own = self.rules[places], ~self.limited[places]
        for place in places[is_lost & is_own & (rules["reorder_point"] < 0)].tolist():
            self.note(place, "not worth stocking: losing every sale costs less")
        for place in places[~is_lost & is_own & ~rules["is_proved"]].tolist():
            self.note(place, "the cheapest of the levels tried; there were too many to try all")
        for place in places[rules["basis"] == Basis.COARSE].tolist():
            self.note(place, "its figures are estimates, as its orders are too large to follow")
        is_simulated = rules["basis"] == Basis.SIMULATED
        margins = rules[["cost_margin", "fill_margin"]][is_simulated].tolist()
        for place, (cost, fill) in zip(places[is_simulated].tolist(), margins, strict=True):
            money, share = float(f"{cost:.2g}"), max(fill, 1e-4)
            note = f"cost by simulation, give or take {money:g}; fill rate give or take {share:.2%}"
            self.note(place, note)
