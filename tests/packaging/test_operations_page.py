"""docs/operations.md lists what an operator can set and watch."""

import re
from pathlib import Path

from stayfunded_worker.metrics import METRICS
from stayfunded_worker.settings import Settings

PAGE = (Path(__file__).parents[2] / "docs" / "operations.md").read_text("utf-8")


def names_listed_under(heading):
    section = PAGE.partition(f"\n## {heading}\n")[2].partition("\n## ")[0]
    first_cells = re.findall(r"^\|(.*?)\|", section, re.MULTILINE)
    return set(re.findall(r"`(\w+)`", " ".join(first_cells)))


def test_every_setting_is_listed_and_no_other():
    assert names_listed_under("Settings") == {name.upper() for name in Settings.model_fields}


def test_every_metric_is_listed():
    names = {metric.name if metric.buckets else f"{metric.name}_total" for metric in METRICS}
    assert names <= names_listed_under("Metrics")
