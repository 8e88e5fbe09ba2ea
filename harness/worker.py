"""A child process that runs functions for its parent, and can be killed when one hangs.

It is started as a fresh interpreter, never forked: OpenMP hangs after a fork, and `multiprocessing`
would import the user's script again, which then needs a `__main__` guard.
"""

import atexit
import contextlib
import os
import pickle
import queue
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from typing import IO, Any, TypeVar

from harness.errors import HarnessError, SimulationCutOffError, SimulationError

T = TypeVar("T")

_START = "import sys; sys.path[:] = sys.argv[1:]; from harness.worker import serve; serve()"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_POLL_SECONDS = 0.1  # how soon a waiting thread notices that its study was called off
_LAST_WORDS_BYTES = 400

_thread = threading.local()


class CalledOffError(Exception):
    """The study that this thread works for has been interrupted."""


def obey(called_off: threading.Event) -> None:
    """Make every call from this thread end once the event is set."""
    _thread.called_off = called_off


class Worker:
    """One child process in a private working directory. It ends with its parent, however that ends."""

    def __init__(self) -> None:
        try:
            self._folder = tempfile.mkdtemp(prefix="tem-worker-")
            with open(os.path.join(self._folder, "stderr"), "wb") as stderr:
                self._process = subprocess.Popen(
                    [sys.executable, "-c", _START, *map(os.path.abspath, sys.path)],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=stderr,
                    cwd=self._folder,
                    env={**os.environ, **_ONE_THREAD, "TMPDIR": self._folder},
                    start_new_session=True,  # Ctrl-C is the parent's to handle
                )
        except OSError as error:
            raise SimulationError(f"cannot start a worker process: {error}") from None

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(self, function: Callable[..., T], arguments: tuple[Any, ...], timeout: float) -> T:
        requests, replies = self._process.stdin, self._process.stdout
        assert requests is not None
        assert replies is not None
        try:
            pickle.dump((function, arguments), requests)
            requests.flush()
            _await_reply(replies, timeout)
            succeeded, value = pickle.load(replies)
        except (OSError, EOFError, pickle.UnpicklingError):
            obituary = self._obituary()
            killed = self._process.returncode in (-signal.SIGKILL, -signal.SIGTERM)
            raise (SimulationCutOffError if killed else SimulationError)(obituary) from None
        if not succeeded:
            raise value
        return value

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for pipe in (self._process.stdin, self._process.stdout):
            with contextlib.suppress(OSError):
                if pipe is not None:
                    pipe.close()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _obituary(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        code = self._process.returncode or 0
        how = f"signal {-code}, {signal.strsignal(-code)}" if code < 0 else f"exit status {code}"
        last_words = ""
        with contextlib.suppress(OSError), open(os.path.join(self._folder, "stderr"), errors="replace") as stderr:
            last_words = " ".join(stderr.read()[-_LAST_WORDS_BYTES:].split())
        return f"the worker process died ({how})" + (f": {last_words}" if last_words else "")


def _await_reply(replies: IO[bytes], timeout: float) -> None:
    deadline = time.monotonic() + timeout
    called_off = getattr(_thread, "called_off", None)
    poller = select.poll()
    poller.register(replies, select.POLLIN)
    while not poller.poll(1000 * max(0.0, min(_POLL_SECONDS, deadline - time.monotonic()))):
        if called_off is not None and called_off.is_set():
            raise CalledOffError
        if time.monotonic() >= deadline:
            raise SimulationCutOffError(f"ngspice timed out after {timeout:.3g} s and was stopped")


class Workers:
    """Long-lived workers, one for each thread that wants one at the same time."""

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._lock = threading.Lock()
        atexit.register(self.close)
        os.register_at_fork(after_in_child=self._disown)

    def call(self, function: Callable[..., T], *arguments: Any, timeout: float) -> T:
        """Run a module-level function in a worker. After any failure that worker is replaced."""
        with self._borrowed() as worker:
            return worker.call(function, arguments, timeout)

    def close(self) -> None:
        with self._lock:
            idle, self._idle = self._idle, []
        for worker in idle:
            worker.close()

    def _disown(self) -> None:
        """A forked process must not talk through its parent's pipes."""
        self._idle, self._lock = [], threading.Lock()

    @contextlib.contextmanager
    def _borrowed(self) -> Iterator[Worker]:
        with self._lock:
            worker = self._idle.pop() if self._idle else None
        if worker is not None and not worker.alive:
            worker.close()
            worker = None
        worker = worker or Worker()
        try:
            yield worker
        except BaseException:
            worker.close()
            raise
        with self._lock:
            self._idle.append(worker)


def serve() -> None:
    """The child's side: answer requests until the parent goes away."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a C library prints must not land among the replies
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, os.getcwd()), daemon=True).start()
    while True:
        function, arguments = requests.get()
        try:
            reply = (True, function(*arguments))
        except HarnessError as error:
            reply = (False, error)
        except Exception as error:
            reply = (False, SimulationError(f"the worker process failed: {type(error).__name__}: {error}"))
        pickle.dump(reply, replies)
        replies.flush()


def _listen(requests: "queue.SimpleQueue[Any]", folder: str) -> None:
    """Reading in a thread of its own lets the worker see its parent die in the middle of a simulation."""
    try:
        while True:
            requests.put(pickle.load(sys.stdin.buffer))
    except EOFError:
        shutil.rmtree(folder, ignore_errors=True)
    except Exception as error:
        print(f"{type(error).__name__}: {error}", file=sys.stderr, flush=True)
    finally:
        os._exit(1)
