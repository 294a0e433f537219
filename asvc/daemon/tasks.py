"""Helpers for running services side by side on the event loop."""

import asyncio
import signal
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

Work = Coroutine[Any, Any, None]


async def first_of(*work: Work) -> None:
    """Run them all until one ends or raises."""
    tasks = [asyncio.create_task(coroutine) for coroutine in work]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    for task in done:
        task.result()


async def stop(task: asyncio.Task[None]) -> None:
    """Cancel a task, and wait until it has cleared up."""
    task.cancel()
    with suppress(asyncio.CancelledError):
        await task


async def until_cancelled() -> None:
    """For a part that has nothing more to do, but whose end would stop the others."""
    await asyncio.Future()


def until_signalled(work: Callable[[], Work]) -> bool:
    """Run `work` on a new event loop. SIGTERM and SIGINT cancel it. True if it ended by itself."""

    async def main() -> bool:
        task = asyncio.create_task(work())

        def cancel_once() -> None:  # a second signal must not cut the clearing up short
            if not task.cancelling():
                task.cancel()

        for number in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(number, cancel_once)
        with suppress(asyncio.CancelledError):
            await task
        return not task.cancelled()

    return asyncio.run(main())
