"""Running ssflow as a process of its own."""

import os
import subprocess
import sys


def start(*words, before="", **environment):
    """The command, after some Python that prepares its process."""
    code = f"{before}\nfrom ssflow.cli import main\nmain(prog_name='ssflow')"
    return subprocess.Popen(
        [sys.executable, "-c", code, *map(str, words)],
        env=os.environ | {key: str(value) for key, value in environment.items()},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    )


def finish(process):
    """The exit status, the output and the errors. The timeout only guards against a hang."""
    try:
        output, errors = process.communicate(timeout=300)
    finally:
        process.kill()
    return process.returncode, output, errors


def capped(name, size):
    """Python that sets a resource limit."""
    return f"import resource; resource.setrlimit(resource.{name}, ({size}, {size}))"
