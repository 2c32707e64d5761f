"""Locks that stay usable in a child process that is forked while another thread computes.

A child has only the thread that forked. A lock that another thread held would stay locked there
for ever, and what it guards might be half written. So a fork first waits for all of our locks.
"""

import functools
import os
import sys
import threading
import weakref
from contextlib import AbstractContextManager
from typing import Any

_PACKAGE = __name__.partition(".")[0]
_PATIENCE = 0.02  # seconds for which a fork waits for one lock while it holds others

_registry_lock = threading.RLock()
_registry: weakref.WeakSet[Any] = weakref.WeakSet()
_held_for_fork: list[Any] = []


def fork_safe_lock() -> AbstractContextManager[bool]:
    """Return a new re-entrant lock. Use it in place of those of `threading`."""
    lock = threading.RLock()
    with _registry_lock:
        _registry.add(lock)
    return lock


def _acquire_all() -> None:
    """Take every lock. If one is busy, let go of the others, since its holder may need them."""
    while True:
        _registry_lock.acquire()
        held = [_registry_lock]
        for lock in list(_registry):
            if not lock.acquire(timeout=_PATIENCE):
                break
            held.append(lock)
        else:
            _held_for_fork.extend(held)
            return
        for taken in reversed(held):
            taken.release()
        with lock:  # wait until the busy one is free
            pass


def _release_all() -> None:
    """Release the locks. The registry's is last, since it guards this list too."""
    while _held_for_fork:
        _held_for_fork.pop().release()


def _renew_cached_properties() -> None:
    """Replace the locks of our cached properties, which have one each before Python 3.12."""
    modules = [module for name, module in list(sys.modules.items()) if name.startswith(_PACKAGE)]
    classes = {
        item for module in modules for item in vars(module).values() if isinstance(item, type)
    }
    for cls in classes:
        if cls.__module__.partition(".")[0] == _PACKAGE:
            for member in vars(cls).values():
                if isinstance(member, functools.cached_property):
                    vars(member)["lock"] = threading.RLock()


if hasattr(os, "register_at_fork"):  # Windows does not fork
    os.register_at_fork(
        before=_acquire_all, after_in_parent=_release_all, after_in_child=_release_all
    )
    if sys.version_info < (3, 12):
        os.register_at_fork(after_in_child=_renew_cached_properties)
