"""HiGHS on the natural formulation."""

from typing import Any

import highspy
import protocol


def progress(event: Any) -> None:
    now = event.data_out
    protocol.tell(seconds=clock(), value=now.mip_primal_bound, bound=now.mip_dual_bound)


path, limit = protocol.arguments()
highs = highspy.Highs()
highs.readModel(path)
highs.setOptionValue("time_limit", limit)
highs.setOptionValue("mip_rel_gap", 0.0)
highs.setOptionValue("mip_min_logging_interval", 0.5)
highs.cbMipLogging.subscribe(progress)
clock = protocol.start(highs.version())
highs.run()

statuses = {"kOptimal": "optimal", "kTimeLimit": "time_limit"}
status, info = statuses.get(highs.getModelStatus().name, "failed"), highs.getInfo()
found = info.primal_solution_status == highspy.kSolutionStatusFeasible
value = info.objective_function_value if found else None
protocol.tell(seconds=clock(), value=value, bound=info.mip_dual_bound, status=status)
