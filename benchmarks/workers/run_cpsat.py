"""OR-Tools CP-SAT on the natural formulation. Its progress is read from its log."""

from importlib.metadata import version

import protocol
from ortools.linear_solver.python import model_builder

path, limit = protocol.arguments()
model = model_builder.Model()
model.import_from_mps_file(path)
solver = model_builder.Solver("sat")
solver.set_time_limit_in_seconds(limit)
solver.set_solver_specific_parameters("num_workers:8 relative_gap_limit:0 absolute_gap_limit:0")
solver.enable_output(True)
clock = protocol.start(f"OR-Tools {version('ortools')}")
outcome = solver.solve(model).name

if outcome in ("OPTIMAL", "FEASIBLE"):
    protocol.tell(seconds=clock(), value=solver.objective_value, bound=solver.best_objective_bound)
statuses = {"OPTIMAL": "optimal", "FEASIBLE": "time_limit", "NOT_SOLVED": "time_limit"}
protocol.tell(seconds=clock(), status=statuses.get(outcome, "failed"))
