"""Settings that every test shares."""

import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

# Set on import, so that workers and the commands that tests start inherit it.
os.environ.setdefault("OUTGAS_CACHE", str(Path(__file__).resolve().parents[1] / ".outgas_cache"))

# As the command line does: the arrays are small, and symbolic models make many objects and few cycles.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000)

settings.register_profile("outgas", derandomize=True, deadline=None, database=None)
settings.load_profile("outgas")


def pytest_collection_modifyitems(items):
    # The benchmarks' long runs go first, so that no worker waits for them at the end.
    items.sort(key=lambda item: item.path.parent.name != "validation")


@pytest.fixture
def in_tmp_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fail_if_skipped(report):
    """In CI a skip would hide a missing tool. Changing the report itself also works in xdist's workers."""
    if os.environ.get("CI") and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"No test may be skipped when CI is set. {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return fail_if_skipped((yield))
