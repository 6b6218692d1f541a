"""Work through a long recording in chunks, with one chunk on each core."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Protocol, TypeVar

import torch
from threadpoolctl import threadpool_limits

_Part = TypeVar("_Part")
_MOST_THREADS = 4
"""Each holds a chunk in memory."""


class _Map(Protocol):
    def __call__(self, work: Callable[[int], _Part], starts: range, /) -> Iterator[_Part]: ...


@contextmanager
def chunk_per_core(n_chunks: int) -> Iterator[_Map]:
    """A `map` that spends PyTorch's threads on whole chunks: the layers are too small to be worth splitting."""
    n_threads = torch.get_num_threads()
    if min(n_threads, n_chunks) == 1:
        yield map
        return
    pool = ThreadPoolExecutor(min(n_threads, _MOST_THREADS), initializer=torch.set_num_threads, initargs=(1,))
    try:
        # NumPy's own threads would spin on the cores that the chunks need.
        with threadpool_limits(1, "blas"):
            yield pool.map
    finally:
        pool.shutdown(cancel_futures=True)
        torch.set_num_threads(n_threads)
