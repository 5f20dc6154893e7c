"""The service's counts in the Prometheus text format."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import accumulate

from prometheus_client import Metric as Family
from prometheus_client import generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from stayfunded_store.api_store import Statistics
from stayfunded_store.keys import Lane
from stayfunded_store.metrics import METRICS, SEPARATOR, SUM, Metric

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

_PREFIX = "stayfunded_"

Series = dict[tuple[str, ...], float]


class _Snapshot(Collector):
    def __init__(self, families: Iterable[Family]) -> None:
        self._families = families

    def collect(self) -> Iterable[Family]:
        return self._families


def exposition(statistics: Statistics, workers: Mapping[Lane, int]) -> bytes:
    return generate_latest(_Snapshot(_families(statistics, workers)))


def _families(statistics: Statistics, workers: Mapping[Lane, int]) -> Iterator[Family]:
    series: defaultdict[str, Series] = defaultdict(dict)
    for field, amount in sorted(statistics.counts.items()):
        name, *labels = field.split(SEPARATOR)
        series[name][tuple(labels)] = amount
    for metric in METRICS:
        yield (_histogram if metric.buckets else _counter)(metric, series[metric.name])
    yield _by_lane("queue_depth", "Jobs that are waiting for a worker.", statistics.queued)
    yield _by_lane("workers", "Worker processes that are ready.", workers)
    yield GaugeMetricFamily(_PREFIX + "jobs_running", "Jobs being computed.", statistics.running)


def _counter(metric: Metric, series: Series) -> Family:
    family = CounterMetricFamily(_PREFIX + metric.name, metric.meaning, labels=metric.labels)
    for labels, amount in (series if series or metric.labels else {(): 0.0}).items():
        family.add_metric(labels, amount)
    return family


def _histogram(metric: Metric, series: Series) -> Family:
    family = HistogramMetricFamily(_PREFIX + metric.name, metric.meaning, labels=metric.labels)
    bounds = [floatToGoString(bound) for bound in metric.buckets]  # type: ignore[no-untyped-call]
    for (*labels, part), total in series.items():
        if part == SUM:
            counts = accumulate(series.get((*labels, str(bound)), 0) for bound in metric.buckets)
            family.add_metric(labels, list(zip(bounds, counts, strict=True)), total)
    return family


def _by_lane(name: str, meaning: str, values: Mapping[Lane, int]) -> Family:
    family = GaugeMetricFamily(_PREFIX + name, meaning, labels=["lane"])
    for lane, value in values.items():
        family.add_metric([lane], value)
    return family
