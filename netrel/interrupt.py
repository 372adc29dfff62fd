"""Ctrl-C on the command line: one line and no traceback, at whatever moment it comes.

A KeyboardInterrupt would not do. Inside an import, a finaliser or the compiler it turns into some
other error, and inside a kernel it waits. So the process ends at once, after the little that
must be tidied.
"""

import os
import signal
import socket
import threading
from contextlib import suppress

STATUS = 130
# Files that are half written.
drafts: set[os.PathLike[str]] = set()
_stopping = threading.RLock()
# Whether netrel is the program, and so may end it.
owns_process = False


def _stop(*_: object) -> None:
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # a second one would enter here again
    end("Stopped: interrupted.", STATUS)


def end(message: str, status: int) -> None:
    """From any thread."""
    _stopping.acquire()  # another thread waits here for the end
    for draft in list(drafts):
        with suppress(OSError):
            os.unlink(draft)
    # A progress bar has the line, and hides the cursor.
    start = b"\r\x1b[2K\x1b[?25h" if os.name == "posix" and os.isatty(2) else b""
    with suppress(OSError):
        os.write(2, start + f"{message}\n".encode())
    os._exit(status)


def stop_at_once() -> None:
    """From now on. A job in the background, which ignores the signal, still does."""
    global owns_process
    owns_process = is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        return
    # Python runs a handler only between its own steps, so a thread that the signal wakes does it.
    listening, waking = socket.socketpair()
    waking.setblocking(False)
    signal.set_wakeup_fd(waking.detach())
    signal.signal(signal.SIGINT, _stop)

    def watch() -> None:
        while listening.recv(1)[0] != signal.SIGINT:
            pass
        _stop()

    threading.Thread(target=watch, daemon=True).start()
