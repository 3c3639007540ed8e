"""Plugins as pip leaves them, for a command that runs in a process of its own."""

import os
import subprocess
import sys


def install(folder, distribution, modules):
    """Give the modules in `folder` entry points, as an installed distribution has."""
    record = folder / f"{distribution.replace('-', '_')}-1.0.dist-info"
    record.mkdir()
    (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {distribution}\nVersion: 1.0\n")
    points = "".join(f"{name} = {module}\n" for name, module in modules.items())
    (record / "entry_points.txt").write_text(f"[ssflow]\n{points}")


def python(folder, *words):
    """Run Python in `folder`, with what is installed there."""
    environment = os.environ | {"PYTHONPATH": str(folder), "COLUMNS": "160", "PYTHONUTF8": "1"}
    command = [sys.executable, *map(str, words)]
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, encoding="utf-8", check=False
    )
