"""The Prometheus metrics. No label holds a caller's text, so the number of series is bounded."""

from collections import Counter as Tally
from collections.abc import Iterable

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

REGISTRY = CollectorRegistry()
ProcessCollector(registry=REGISTRY)

LATENCY = Histogram(
    "nldcev_request_duration_seconds",
    "The time to answer, by route and status.",
    ["route", "status"],
    buckets=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10, 60),
    registry=REGISTRY,
)
REFUSALS = Counter("nldcev_refusals", "Errors answered, by code.", ["code"], registry=REGISTRY)
REQUESTS_IN_HAND = Gauge("nldcev_requests_in_hand", "Requests being answered.", registry=REGISTRY)
JOBS = Gauge(
    "nldcev_jobs",
    "Unfinished jobs in the whole store; NaN while it cannot be reached.",
    ["status"],
    registry=REGISTRY,
)
_RESULTS = Counter(
    "nldcev_results",
    "Values and chains computed, by numerical method.",
    ["method"],
    registry=REGISTRY,
)


def count_methods(methods: Iterable[str]) -> None:
    for method, count in Tally(methods).items():
        _RESULTS.labels(method).inc(count)
