"""Solves with the installed command through Pyomo. The argument is the library of imported functions."""
import math
import shutil
import sys

import pyomo.environ as pyo

solver = pyo.SolverFactory("ipopt", executable=shutil.which("innerpath"))

# The nearest point to (2, 1) in the unit disc.
m = pyo.ConcreteModel()
m.x, m.y = pyo.Var(initialize=0.3), pyo.Var(initialize=0.2)
m.distance = pyo.Objective(expr=(m.x - 2) ** 2 + (m.y - 1) ** 2)
m.disc = pyo.Constraint(expr=m.x**2 + m.y**2 <= 1)
m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
pyo.assert_optimal_termination(solver.solve(m))
assert math.isclose(m.x.value, 2 / math.sqrt(5), rel_tol=1e-6), m.x.value
assert math.isclose(m.dual[m.disc], 1 - math.sqrt(5), rel_tol=1e-5), m.dual[m.disc]

# The same with the row from a shared library.
m.norm = pyo.ExternalFunction(library=sys.argv[1], function="sum_of_squares")
m.disc.set_value(m.norm(m.x, m.y) <= 1)
m.x.value = m.y.value = 0.1
pyo.assert_optimal_termination(solver.solve(m))
assert math.isclose(m.x.value, 2 / math.sqrt(5), rel_tol=1e-6), m.x.value

# The weights of a conflict follow the suffix iis, which this model does not ask for.
m = pyo.ConcreteModel()
m.x, m.y = pyo.Var(), pyo.Var()
m.cost = pyo.Objective(expr=m.y)
m.above, m.below = pyo.Constraint(expr=m.y - m.x >= 0), pyo.Constraint(expr=m.y - m.x <= -1)
m.dunbdd = pyo.Suffix(direction=pyo.Suffix.IMPORT)
results = solver.solve(m, load_solutions=False)
assert results.solver.termination_condition == pyo.TerminationCondition.infeasible, results.solver
weights = [row["Dunbdd"] for row in results.solution(0).constraint.values()]
assert weights[0] > 0 and math.isclose(weights[1], -weights[0]), weights
print("Pyomo read every answer")
