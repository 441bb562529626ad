"""The market of main.go in Pyomo. With gotao's bin/ on PATH: python equilibrium.py [-tax T]."""

import argparse
import json
from typing import Any

import pyomo.environ as pyo
from pyomo.mpec import Complementarity, complements

COST = [1, 1.5]
CAPACITY = [30, 60]
DEMAND_AT_1 = [60, 50, 40]
ELASTICITY = [1.5, 1.2, 2]
FREIGHT = [[0.2, 0.5, 0.9], [0.6, 0.3, 0.2]]
MILLS, TOWNS = range(2), range(3)


def market(tax: float) -> Any:
    model = pyo.ConcreteModel()
    model.price = price = pyo.Var(TOWNS, initialize=1)
    model.rent = rent = pyo.Var(MILLS, initialize=1)
    model.shipment = shipment = pyo.Var(MILLS, TOWNS, initialize=1)

    def glut(_: Any, t: int) -> Any:
        demand = DEMAND_AT_1[t] * price[t] ** -ELASTICITY[t]
        return complements(price[t] >= 0, sum(shipment[m, t] for m in MILLS) >= demand)

    def spare(_: Any, m: int) -> Any:
        return complements(rent[m] >= 0, sum(shipment[m, t] for t in TOWNS) <= CAPACITY[m])

    def loss(_: Any, m: int, t: int) -> Any:
        return complements(shipment[m, t] >= 0, COST[m] + rent[m] + FREIGHT[m][t] + tax >= price[t])

    model.glut = Complementarity(TOWNS, rule=glut)
    model.spare = Complementarity(MILLS, rule=spare)
    model.loss = Complementarity(MILLS, TOWNS, rule=loss)
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-tax", type=float, default=0, help="a tax on each unit shipped")
    model = market(parser.parse_args().tax)
    results = pyo.SolverFactory("path").solve(model, options={"convergence_tolerance": 1e-8})
    pyo.assert_optimal_termination(results)
    parts = {"prices": model.price, "rents": model.rent, "shipments": model.shipment}
    print(json.dumps({name: [v.value for v in part.values()] for name, part in parts.items()}))


if __name__ == "__main__":
    main()
