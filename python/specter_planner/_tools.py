"""The entry points of `specterc` and `specter-run`. They undo what Python does to a process, and run the tool."""

import importlib.util
import os
import signal
import sys

from . import _native

STANDARD_STREAMS: int = 3


def specterc() -> int:
    # PDDL is imported with this environment's translator, if it has one, whether or not it is on the path.
    if importlib.util.find_spec("fast_downward") is not None:
        os.environ.setdefault("SPECTER_PYTHON", sys.executable)
    return _run("specterc")


def specter_run() -> int:
    return _run("specter-run")


def _run(tool: str) -> int:
    # Python's handler only leaves a note for the interpreter, which does not run until the tool has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if hasattr(signal, "SIGXFSZ"):
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    # A file that the tool opens must not take the place of a closed stream, and be printed into.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) < STANDARD_STREAMS:
        pass
    os.close(descriptor)
    return _native.run_tool([tool, *sys.argv[1:]])
