"""A forked process inherits torch's thread pool without its threads, and would wait forever."""

import os
import sys


def use_one_thread_after_fork() -> None:
    """As the workers of torch's own DataLoader do."""
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_use_one_thread)


def _use_one_thread() -> None:
    if set_num_threads := getattr(sys.modules.get("torch"), "set_num_threads", None):
        set_num_threads(1)
