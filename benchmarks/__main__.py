"""Measure each kind of work beside its baseline, in one run.

usage: python -m benchmarks [surface] [library] [simulation] [http] [jobs] [risk]
                            [scaling] [heaviest] [soak]
"""

import sys

from threadpoolctl import threadpool_limits

from benchmarks import http, library, load, risk, scaling, simulation, surface
from benchmarks.measuring import cir_calls, seconds
from nldcev import warm_up

PARTS = {
    "surface": surface.measure,
    "library": library.measure,
    "simulation": simulation.measure,
    "http": http.measure,
    "jobs": http.measure_jobs,
    "risk": risk.measure,
    "scaling": scaling.measure,
}
ON_REQUEST = {"heaviest": load.heaviest, "soak": load.soak}

with threadpool_limits(limits=1):
    warm_up()
    print(f"U = {1e3 * seconds(cir_calls):.3f} ms")
    for name in sys.argv[1:] or PARTS:
        print(f"\n{name}")
        (PARTS | ON_REQUEST)[name]()
