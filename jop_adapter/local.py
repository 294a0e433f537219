"""Reaches a hub from another process of the same user, over a Unix socket. Both ends are ASVC of one release."""

import asyncio
import struct
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from jop_adapter.bus import Delivery, Hub, Port
from jop_adapter.wire import MAX_BYTES

_HEAD = struct.Struct("!HI")  # the lengths of the topic and the payload; an empty topic subscribes


def _write(writer: asyncio.StreamWriter, topic: str, payload: bytes) -> None:
    if not writer.is_closing() and writer.transport.get_write_buffer_size() < MAX_BYTES:
        name = topic.encode()
        writer.write(_HEAD.pack(len(name), len(payload)) + name + payload)


async def _read(reader: asyncio.StreamReader) -> Delivery:
    topic_bytes, payload_bytes = _HEAD.unpack(await reader.readexactly(_HEAD.size))
    if payload_bytes > MAX_BYTES:
        raise ConnectionError("oversized message")
    topic = await reader.readexactly(topic_bytes)
    return Delivery(topic.decode(errors="replace"), await reader.readexactly(payload_bytes))


class _Guest(Port):
    def __init__(self, writer: asyncio.StreamWriter) -> None:
        super().__init__()
        self._writer = writer

    def deliver(self, delivery: Delivery) -> None:
        _write(self._writer, delivery.topic, delivery.payload)


async def serve_hub(hub: Hub, path: Path, may_publish: Callable[[str], bool]) -> None:
    """Serve until cancelled. Raises OSError if the socket cannot be made, or another process serves it."""

    async def attend(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        guest = _Guest(writer)
        hub.attach(guest)
        try:
            with suppress(OSError, EOFError, asyncio.CancelledError):
                while True:
                    delivery = await _read(reader)
                    if not delivery.topic:
                        guest.subscribe(*delivery.payload.decode(errors="replace").split("\n"))
                    elif may_publish(delivery.topic):
                        hub.publish(delivery.topic, delivery.payload)
        finally:
            hub.detach(guest)
            writer.close()

    with suppress(FileNotFoundError, ConnectionRefusedError):
        (await asyncio.open_unix_connection(path))[1].close()
        raise OSError("another daemon is serving it")
    server = await asyncio.start_unix_server(attend, path)
    try:
        path.chmod(0o600)
        await asyncio.Future()
    finally:
        server.close()
        path.unlink(missing_ok=True)


class SocketPort(Port):
    shares_centres_fate = True

    def __init__(self, path: Path) -> None:
        super().__init__()
        self._path = path
        self._writer: asyncio.StreamWriter | None = None

    def publish(self, topic: str, payload: bytes) -> None:
        if self._writer:
            _write(self._writer, topic, payload)

    async def run(self) -> None:
        while True:
            try:
                reader, self._writer = await asyncio.open_unix_connection(self._path)
                self.trouble = ""
                self.publish("", "\n".join(self.patterns).encode())
                while True:
                    self.deliver(await _read(reader))
            except (OSError, EOFError):
                self.trouble = f"no `asvc run` is listening at {self._path}"
            finally:
                if self._writer:
                    self._writer.close()
                self._writer = None
            await asyncio.sleep(0.25)
