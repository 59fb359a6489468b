"""Chapter "Competitive lot-sizing": a firm's plans for production and sales.

Without capacities the oracle is a dynamic program.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from gamekit.core import inputs
from gamekit.core.errors import GameError
from gamekit.core.inputs import Array
from gamekit.core.programs import SOLVER_SLACK, Program
from gamekit.spaces.integer_programs import ProgramSpace


class Plan(NamedTuple):
    """One entry per period in each. `inventory` is what is left at the end of the period."""

    setups: tuple[int, ...]
    production: tuple[float, ...]
    sales: tuple[float, ...]
    inventory: tuple[float, ...]


class ProductionPlans(ProgramSpace):
    """Coordinate t is the sales of period t, which is all that the other firms feel."""

    continuous = True

    def __init__(
        self, intercepts: Array, slopes: Array, costs: Array, capacities: Array, name: str
    ) -> None:
        """`costs` has three rows: of a setup, of making a unit, and of holding one."""
        self.intercepts, self.slopes, self.capacities, self.name = (
            intercepts,
            slopes,
            capacities,
            name,
        )
        self.setup_costs, self.unit_costs, self.holding_costs = costs
        self.dim = len(intercepts)
        held = np.cumsum(self.holding_costs) - self.holding_costs
        # The cost of a unit that is made in period t and sold in period s.
        self._delivery = (self.unit_costs - held)[:, None] + held
        self._delivery[np.tril_indices(self.dim, -1)] = np.inf

    def embed(self, plan: Plan) -> Array:
        return np.array(plan.sales)

    def own(self, plan: Plan) -> float:
        setups, production, sales, inventory = np.array(plan)
        revenue = (self.intercepts - self.slopes * sales) @ sales
        costs = self.setup_costs @ setups + self.unit_costs @ production
        return float(revenue - costs - self.holding_costs @ inventory)

    def maximize(self, direction: Array) -> Plan:
        if np.isfinite(self.capacities).any():
            return super().maximize(direction)
        periods = self.dim
        # Served from t, period s sells at the top of the parabola q * (margin - slope * q).
        amounts = np.maximum(self.intercepts + direction - self._delivery, 0) / (2 * self.slopes)
        runs = np.cumsum(self.slopes * amounts**2, axis=1) - self.setup_costs[:, None]
        best = np.zeros(periods + 1)  # the most profit from period t on, starting with no stock
        ends = [0] * periods  # where the run that starts at t ends, or 0 if none starts there
        for t in reversed(range(periods)):
            totals = runs[t, t:] + best[t + 1 :]
            last = int(totals.argmax())
            best[t] = max(totals[last], best[t + 1])
            ends[t] = t + last + 1 if totals[last] > best[t + 1] else 0
        sales, setups, production, inventory = table = np.zeros((4, periods))
        t = 0
        while t < periods:
            if end := ends[t]:
                sales[t:end] = amounts[t, t:end]
                unsold = sales[t:end][::-1].cumsum()[::-1]
                setups[t], production[t], inventory[t : end - 1] = 1, unsold[0], unsold[1:]
            t = max(end, t + 1)
        return self.decode(table)

    def improve(self, plan: Plan, direction: Array) -> Plan:
        if np.isfinite(self.capacities).any():
            return self.decode(self._solve(direction, self.encode(plan)))
        return self.maximize(direction)

    def encode(self, plan: Plan) -> Array:
        return np.concatenate([plan.sales, plan.setups, plan.production, plan.inventory])

    def decode(self, values: Array) -> Plan:
        sales, setups, production, inventory = np.reshape(values, (4, -1)).tolist()
        return Plan(tuple(map(round, setups)), tuple(production), tuple(sales), tuple(inventory))

    def check(self, plan: Any) -> Plan:
        table = inputs.numbers("plan", plan, (4, self.dim), minimum=-SOLVER_SLACK)
        setups, production, sales, inventory = table
        inputs.integers("setups", setups, (self.dim,), 0, 1)
        slack = SOLVER_SLACK * max(1, production.max())
        allowed = np.where(setups == 1, self.capacities, 0)
        inputs.refuse_entries(
            "production", production, production > allowed + slack, "a setup and enough capacity"
        )
        unbalanced = np.abs(np.diff(inventory, prepend=0) - production + sales) > slack
        inputs.refuse_entries("inventory", inventory, unbalanced, "what was made and not yet sold")
        if inventory[-1] > slack:
            raise GameError(f"the last inventory is {inventory[-1]:g}; expected 0")
        return self.decode(table[[2, 0, 1, 3]])

    @cached_property
    def program(self) -> Program:  # type: ignore[override]
        """The variables are sales, setups, production and inventory."""
        n = self.dim
        # Rivals only lower the price, so no best response outsells a monopolist with no costs.
        most_sold = np.maximum(self.intercepts, 0) / (2 * self.slopes)
        most_made = np.minimum(self.capacities, most_sold[::-1].cumsum()[::-1])
        eye, zero = sparse.eye_array(n), np.zeros(n)
        balance = [-eye, None, eye, sparse.eye_array(n, k=-1) - eye]
        needs_setup = [None, -sparse.diags_array(most_made), eye, None]
        return Program(
            linear=np.r_[self.intercepts, -self.setup_costs, -self.unit_costs, -self.holding_costs],
            quadratic=sparse.diags_array(np.r_[2 * self.slopes, zero, zero, zero], format="csr"),
            matrix=sparse.block_array([balance, needs_setup], format="csr"),
            row_lower=np.r_[zero, zero - np.inf],
            row_upper=np.r_[zero, zero],
            lower=np.zeros(4 * n),
            upper=np.r_[most_sold, zero + 1, most_made, zero[1:] + most_sold.sum(), 0],
            integer=np.repeat([False, True, False, False], n),
        )
