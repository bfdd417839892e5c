"""A local worker. It takes tasks on its standard input, runs them, and answers each. A sweep's task saves its own part.

On any system, the worker's input closes when the sweep's process ends, however that happens. The worker then exits.
"""

import contextlib
import os
import pickle
import queue
import threading
import traceback
from collections.abc import Iterator
from typing import IO

GREETING = b"cod-ibm worker\n"
"""The line that a worker writes before its first answer."""


def send(pipe: IO[bytes], message: bytes) -> None:
    with contextlib.suppress(OSError):  # the receiver has ended, which the reader of the opposite pipe notices
        pickle.dump(message, pipe)
        pipe.flush()


def messages(pipe: IO[bytes]) -> Iterator[bytes]:
    """Yield the messages from a pipe until the sender ends, even if it ends in the middle of one."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


def _listen(pipe: IO[bytes], inbox: "queue.SimpleQueue[bytes]") -> None:
    """Queue the incoming messages, and end the process at once when the pipe closes."""
    for message in messages(pipe):
        inbox.put(message)
    os._exit(0)


def _pickled(error: BaseException) -> bytes:
    """Pickle an exception with its traceback as a note, or a `RuntimeError` with its text if it cannot be pickled."""
    import cloudpickle

    error.add_note("In a worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
    try:
        pickle.loads(message := bytes(cloudpickle.dumps(error)))
    except Exception:  # a user's exception can be anything
        return pickle.dumps(RuntimeError("".join(traceback.format_exception(error))))
    return message


def serve(model: str) -> None:
    """Run the worker's main loop: receive the packed job, then run and answer one task after another."""
    tasks, answers, inbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"), queue.SimpleQueue[bytes]()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a rule prints goes to standard error, and not among the answers
    threading.Thread(target=_listen, args=(tasks, inbox), daemon=True).start()
    answers.write(GREETING)

    from ibm.catalogue import load_component
    from ibm.sweep.workers.shipping import unpack_job

    load_component(model, "model")  # imported while the sweep is still planning
    packed_job = inbox.get()
    while True:
        try:
            task = pickle.loads(inbox.get())
            send(answers, pickle.dumps(task.run(unpack_job(packed_job))))
        except (Exception, SystemExit) as error:
            send(answers, _pickled(error))
