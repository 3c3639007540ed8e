import os

# The oracle's matrices are small, and tests run side by side.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# An index out of range in a kernel then fails a test, and does not read stray memory.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")

import openpyxl
import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from ssflow.cli import main

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("seeded", derandomize=True, max_examples=40, **_COMMON)
settings.register_profile("deep", max_examples=600, **_COMMON)
settings.load_profile("seeded")


def pytest_make_parametrize_id(val, argname):
    """Compressed bytes hold the time, and parallel workers must agree on every test's name."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture
def cli():
    """Run a command in this process, on an 80-column screen."""

    def invoke(*words):
        return CliRunner().invoke(
            main, list(map(str, words)), env={"COLUMNS": "80"}, catch_exceptions=False
        )

    return invoke


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes, and give the path."""

    def save(content, encoding="utf-8"):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def workbook(tmp_path):
    """Save a sheet of rows for each keyword, and give the path."""

    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save
