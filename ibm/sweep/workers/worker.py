"""A local worker. It takes tasks on its standard input, saves their parts itself, and answers each in a few bytes.

Its input ends when the sweep does, however that ends and on any system, and then it ends too.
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


def send(pipe: IO[bytes], message: bytes) -> None:
    with contextlib.suppress(OSError):  # the reader of the other pipe sees the end
        pickle.dump(message, pipe)
        pipe.flush()


def messages(pipe: IO[bytes]) -> Iterator[bytes]:
    """Until the sender ends, even in the middle of one."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


def _listen(pipe: IO[bytes], inbox: "queue.SimpleQueue[bytes]") -> None:
    for message in messages(pipe):
        inbox.put(message)
    os._exit(0)


def _pickled(error: BaseException) -> bytes:
    import cloudpickle

    error.add_note("In a worker:\n" + "".join(traceback.format_tb(error.__traceback__)))
    try:
        pickle.loads(message := bytes(cloudpickle.dumps(error)))
    except Exception:  # a user's exception can be anything
        return pickle.dumps(RuntimeError("".join(traceback.format_exception(error))))
    return message


def serve(model: str) -> None:
    tasks, answers, inbox = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"), queue.SimpleQueue[bytes]()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # for a rule that prints
    threading.Thread(target=_listen, args=(tasks, inbox), daemon=True).start()
    answers.write(GREETING)

    from ibm.catalogue import part
    from ibm.sweep.workers.shipping import unpacked

    part(model, "model")  # imported while the sweep is still planning
    parcel = inbox.get()
    while True:
        try:
            task = pickle.loads(inbox.get())
            task.part.save(task.result(unpacked(parcel)))
            send(answers, b"")
        except (Exception, SystemExit) as error:
            send(answers, _pickled(error))
