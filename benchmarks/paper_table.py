"""The set-up of the paper's Table 1: closed forms against Euler Monte Carlo, as the paths double.

usage: python -m benchmarks.paper_table
"""

import json
import time
from dataclasses import replace
from itertools import product
from pathlib import Path

from nldcev import State, validate, warm_up
from nldcev.validation.study import analytic_values
from nldcev_service.api.validation import ValidationRequest

EXAMPLES = Path(__file__).parents[1] / "examples" / "jobs-validation"


def main() -> None:
    warm_up()
    print("| β | Regime | Spot | 5,000 | 10,000 | 20,000 | 40,000 | 80,000 | Euler | Closed form |")
    print("|---" * 10 + "|")
    for path in sorted(EXAMPLES.glob("paper-table-1-*.json")):
        example = ValidationRequest.model_validate(json.loads(path.read_bytes())).core()
        for regime, spot in product((1, 2), (0.8, 1.2)):
            study = replace(example, state=State(spot, regime))
            start = time.perf_counter()
            analytic_values(study)
            middle = time.perf_counter()
            report = validate(study)
            end = time.perf_counter()
            errors = " | ".join(f"{s.mean_relative_error:.1e}" for s in report.convergence[-5:])
            times = f"{end - middle:.1f} s | {1e3 * (middle - start):.1f} ms"
            print(f"| {study.model.beta:g} | {regime} | {spot} | {errors} | {times} |", flush=True)


if __name__ == "__main__":
    main()
