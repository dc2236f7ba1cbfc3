"""Solves an MPS or QPS file with HiGHS or Clarabel, on one thread, and answers as innerpath --json does.

Usage: python peer.py highs|clarabel FILE. HiGHS reads the file for both. The seconds leave out
Python's start, and the conversion to Clarabel's form.
"""
import json
import sys
import time
from typing import NamedTuple

import clarabel
import highspy
import numpy as np
import scipy.sparse as sp


class Answer(NamedTuple):
    solved: bool
    iterations: int
    x: list[float]
    seconds: float


def with_highs(highs: highspy.Highs) -> Answer:
    """Uses the interior-point method for an LP, without a crossover, and the active-set method for a QP."""
    if highs.getHessianNumNz() == 0:
        highs.setOptionValue("solver", "ipm")
        highs.setOptionValue("run_crossover", "off")
    start = time.perf_counter()
    highs.run()
    seconds, info = time.perf_counter() - start, highs.getInfo()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return Answer(solved, max(info.ipm_iteration_count, info.qp_iteration_count), list(highs.getSolution().col_value), seconds)


def with_clarabel(highs: highspy.Highs) -> Answer:
    model = highs.getModel()
    lp, hessian = model.lp_, model.hessian_
    n, matrix = lp.num_col_, lp.a_matrix_
    sense = -1 if lp.sense_ == highspy.ObjSense.kMaximize else 1
    lower_triangle = sp.csc_matrix((hessian.value_, hessian.index_, hessian.start_), (n, n)) if hessian.dim_ else sp.csc_matrix((n, n))
    rows = sp.vstack([sp.csc_matrix((matrix.value_, matrix.index_, matrix.start_), (lp.num_row_, n)), sp.eye(n)]).tocsr()
    lower, upper = np.r_[lp.row_lower_, lp.col_lower_], np.r_[lp.row_upper_, lp.col_upper_]
    equal = lower == upper
    below, above = ~equal & np.isfinite(upper), ~equal & np.isfinite(lower)
    stacked = sp.vstack([rows[equal], rows[below], -rows[above]]).tocsc()
    cones = [clarabel.ZeroConeT(int(equal.sum())), clarabel.NonnegativeConeT(int(below.sum() + above.sum()))]
    data = sense * lower_triangle.T.tocsc(), sense * np.array(lp.col_cost_), stacked, np.r_[upper[equal], upper[below], -lower[above]]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    start = time.perf_counter()
    result = clarabel.DefaultSolver(*data, cones, settings).solve()
    return Answer(str(result.status).endswith("Solved"), result.iterations, result.x, time.perf_counter() - start)


def main(name: str, path: str) -> None:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    start = time.perf_counter()
    highs.readModel(path)
    reading = time.perf_counter() - start
    answer = with_highs(highs) if name == "highs" else with_clarabel(highs)
    variables = [{"value": value} for value in answer.x] if answer.solved else []
    status = "optimal" if answer.solved else "failed"
    json.dump({"status": status, "iterations": answer.iterations, "variables": variables, "own_seconds": reading + answer.seconds}, sys.stdout)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2])
