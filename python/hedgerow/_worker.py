"""Long calls run on a thread of their own.

Python handles signals only between the bytecodes of its main thread, so this is what lets Ctrl-C
through. OpenMP's threads also end with that thread, which leaves the process safe to fork.
"""

import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, Generic, TypeVar

import numpy as np

from . import _library as c
from ._errors import warn
from ._progress import Display, Progress

T = TypeVar("T")


class Worker(Generic[T]):
    """Holds its work, and so the handles that the work uses, until it ends."""

    value: T

    def __init__(self, work: Callable[[], T], at_end: Callable[[], None] = lambda: None) -> None:
        self.error: BaseException | None = None
        self.ended = threading.Event()
        self.thread = threading.Thread(
            target=self._run, args=(work, at_end), name="hedgerow", daemon=True
        )

    def _run(self, work: Callable[[], T], at_end: Callable[[], None]) -> None:
        try:
            self.value = work()
        except BaseException as error:
            self.error = error
        self.ended.set()
        at_end()

    def outcome(self) -> T:
        self.ended.wait()
        self.thread.join()
        if self.error:
            raise self.error.with_traceback(None)
        return self.value


def run(work: Callable[[], T]) -> T:
    """For work that cannot be stopped: Ctrl-C leaves it to end in the background."""
    worker = Worker(work)
    worker.thread.start()
    return worker.outcome()


class Listener:
    """Brings a command's warnings and progress to the calling thread, and its stop back."""

    def __init__(self, progress: bool | Callable[[Progress], object] | None) -> None:
        self.callback = progress if callable(progress) else None
        self.display = Display(False if callable(progress) else progress)
        self.events: SimpleQueue[str | Progress | None] = SimpleQueue()
        self.replies: SimpleQueue[None] = SimpleQueue()
        self.stops = False

    def _listen(self, _context: int | None, pointer: Any) -> bool:
        p = pointer.contents
        if p.event == c.EVENT_WARNING:
            self.events.put(c.decode(p.text))
        elif p.event == c.EVENT_ITERATION and not self.stops:
            figures = p.iteration, p.seconds, p.objective, p.primal, p.dual, p.gap
            if self.callback or self.display.shown:
                self.events.put(Progress(c.decode(p.text), *figures))
            if self.callback:
                self.replies.get()
        return self.stops

    def _relay(self) -> None:
        while (event := self.events.get()) is not None:
            if isinstance(event, str):
                self.display.clear()
                warn(event)
            elif self.callback:
                reply = self.callback(event)  # a count, as from a file's write, is no request
                self.stops = isinstance(reply, bool | np.bool_) and bool(reply)
                self.replies.put(None)
            else:
                self.display.show(event)

    def run(self, settings: c.Handle, command: Callable[[], T], keep: Callable[[T], None]) -> T:
        """An exception here, such as Ctrl-C, stops the command, whose outcome goes to `keep`."""

        def work() -> T:
            listener = c.hr_listener(self._listen)
            c.lib.hr_settings_set_listener(settings, listener, None)
            return command()

        worker = Worker(work, lambda: self.events.put(None))
        try:
            worker.thread.start()
            self._relay()
        except BaseException:
            self.stops = True
            self.replies.put(None)
            if worker.thread.ident and worker.ended.wait() and not worker.error:
                keep(worker.value)
            raise
        finally:
            self.display.clear()
        return worker.outcome()
