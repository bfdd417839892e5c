import contextlib
import io
import logging
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

# Many tests start Python, which should neither spin idle threads nor compile the package to bytecode each time.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parents[1]


def pytest_collection_modifyitems(items):
    """Start the longest tests first, so that no core is left idle at the end."""
    items.sort(
        key=lambda item: not (item.get_closest_marker("slow") and item.path.stem in ("test_docs", "test_targets"))
    )


@pytest.fixture(scope="session")
def real_data():
    """The folder of ICES and Kola files, which are not ours to ship."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the ICES and Kola files are not on this machine")
    return folder


def _in_this_process(arguments, folder):
    """The command's `main` with streams of its own. Starting Python would take longer than most commands."""
    from ibm.cli import main

    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    log, code = logging.getLogger("ibm"), 0
    with contextlib.ExitStack() as stack:
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        stack.callback(log.setLevel, log.level)
        stack.callback(signal.signal, signal.SIGINT, signal.getsignal(signal.SIGINT))
        patch.chdir(folder)
        patch.setattr(log, "handlers", [])
        for name, value in {"argv": ["cod-ibm", *arguments], "stdout": out, "stderr": err}.items():
            patch.setattr(sys, name, value)
        try:
            main()
        except SystemExit as end:
            code = end.code or 0
    return subprocess.CompletedProcess(arguments, code, *(stream.buffer.getvalue().decode() for stream in (out, err)))


@pytest.fixture
def cli(tmp_path):
    """Run the command in a scratch folder, and check its exit code and that it shows no traceback.

    It gets a process of its own with `apart=True`, or with any option of `subprocess.run`.
    """

    def call(*arguments, code=0, apart=False, **options):
        words = list(map(str, arguments))
        if apart or options:
            command = [sys.executable, "-m", "ibm", *words]
            done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600, **options)
        else:
            done = _in_this_process(words, tmp_path)
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == code, done.stderr
        return done

    return call
