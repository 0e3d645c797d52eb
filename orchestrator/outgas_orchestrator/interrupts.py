"""Ctrl-C and SIGTERM during a run: put off until a safe moment, but not for ever."""

import os
import signal
import socket
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

SIGNALS = (signal.SIGINT, signal.SIGTERM)
GRACE = 4.0
"""Seconds that a foreign FMU has to return, before the process ends without it."""
SHOW_CURSOR = "\x1b[?25h"

_tidying: list[Callable[[], object]] = []


@contextmanager
def tidied_by(tidy: Callable[[], object]) -> Iterator[None]:
    """`tidy` is called at the end, even if that is the end of the process."""
    _tidying.append(tidy)
    try:
        yield
    finally:
        _tidying.remove(tidy)
        tidy()


def _is_interactive() -> bool:
    return hasattr(sys, "ps1") or bool(sys.flags.interactive) or "ipykernel" in sys.modules


def _next_signal(heard: socket.socket) -> int | None:
    """None once the run is over."""
    while (byte := heard.recv(1)) and byte[0] not in SIGNALS:
        pass
    return byte[0] if byte else None


def _watch(heard: socket.socket, over: threading.Event, units: Sequence[str]) -> None:
    number = _next_signal(heard)
    if number is None or over.wait(GRACE):
        return
    stuck = f"the FMU of {' or '.join(units)} does not return"
    if number == signal.SIGINT and _is_interactive():
        print(f"Waiting: {stuck}. Interrupt again to end Python, and lose its variables.", file=sys.stderr, flush=True)
        if _next_signal(heard) is None:
            return
    for tidy in reversed(_tidying):
        with suppress(Exception):
            tidy()
    print(f"Stopped: {stuck}. Nothing was written.", file=sys.stderr, flush=True)
    if os.isatty(2):
        os.write(2, SHOW_CURSOR.encode())
    os._exit(130)


@contextmanager
def _watched(units: Sequence[str]) -> Iterator[None]:
    """Python runs no handler while C code does, but it writes each signal to a socket at once."""
    (heard, told), over = socket.socketpair(), threading.Event()
    told.setblocking(False)
    before = signal.set_wakeup_fd(told.fileno(), warn_on_full_buffer=False)
    watchdog = threading.Thread(target=_watch, args=(heard, over, units), daemon=True)
    watchdog.start()
    try:
        yield
    finally:
        signal.set_wakeup_fd(before)
        over.set()
        told.close()
        watchdog.join()
        heard.close()


@contextmanager
def deferred_interrupts(foreign: Sequence[str] = ()) -> Iterator[list[int]]:
    """Collects Ctrl-C instead of raising it: an exception inside a pythonfmu call would corrupt memory.

    `foreign` are the units whose calls may never return.
    """
    received: list[int] = []
    with ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            for number in SIGNALS:
                undo.callback(signal.signal, number, signal.signal(number, lambda number, _: received.append(number)))
            if foreign:
                undo.enter_context(_watched(foreign))
        yield received
