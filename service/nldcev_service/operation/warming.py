"""Loading the kernels in the background, so that the server answers its health checks meanwhile."""

import gc
import logging
import threading

from nldcev import warm_up
from nldcev_service.operation.compiling import with_a_helper

_log = logging.getLogger("nldcev")
_SECONDS_BETWEEN_TRIES = 10
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


class Warming:
    """Loads the kernels in a thread, and then sets `done`. Until then, `state` says why not."""

    def __init__(self) -> None:
        self.done, self._stopping = threading.Event(), threading.Event()
        self.state = "The numerical kernels are still being compiled."

    def start(self) -> None:
        threading.Thread(target=self._keep_trying, name="warm-up", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def _keep_trying(self) -> None:
        while not (self.done.is_set() or self._stopping.is_set()):
            try:
                with with_a_helper(lambda: _log.info("Compiling the kernels.")):
                    warm_up()
            except Exception as error:
                _log.exception("The numerical kernels could not be loaded. Trying again shortly.")
                self.state = (
                    f"The numerical kernels could not be loaded ({type(error).__name__}). The log "
                    "has the details."
                )
                self._stopping.wait(_SECONDS_BETWEEN_TRIES)
            else:
                # Otherwise each large response would make the garbage collector walk all that the
                # libraries loaded, and each request would set it off several times.
                gc.freeze()
                gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
                self.done.set()
