"""Calls to a Resite server, made from Processing's worker thread."""

from __future__ import annotations

import asyncio
import contextlib
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback

from . import files, local_server, settings
from ._vendor import resite_pb2 as messages
from ._vendor.grpclib.client import Channel
from ._vendor.grpclib.const import Cardinality, Status
from ._vendor.grpclib.exceptions import GRPCError, ProtocolError, StreamTerminatedError
from .settings import Endpoint

_CHUNK_BYTES = 1 << 20
_CANCEL_POLL_S = 0.05
_GREETING_TIMEOUT_S = 20
_MOST_UPLOADS_IN_A_ROW = 1024
_MOST_LOST_CALLS = 3


def stop_if_cancelled(feedback: QgsProcessingFeedback) -> None:
    if feedback.isCanceled():
        raise QgsProcessingException("Cancelled.")


class Call:
    """One request. Its files are written into a folder."""

    def __init__(self, shared: Endpoint | None, feedback: QgsProcessingFeedback, reword: Callable[[str], str]) -> None:
        self._endpoint = shared or local_server.endpoint()
        self._feedback = feedback
        self._reword = reword
        self._metadata = {"authorization": f"Bearer {self._endpoint.token}"} if self._endpoint.token else {}
        self._extract: Path | None = None

    def extract(self, path: Path) -> Any:
        """The message that names this extract to the server."""
        if self._endpoint.is_own:
            return messages.Extract(path=str(path.absolute()))
        self._extract = path
        digest = hashlib.sha256()
        with path.open("rb") as content:
            while chunk := content.read(_CHUNK_BYTES):
                stop_if_cancelled(self._feedback)
                digest.update(chunk)
        return messages.Extract(sha256=digest.hexdigest(), name=path.name)

    def sources(self, path: Path) -> list[Any]:
        """The messages for a file, or for a folder of traces."""
        if self._endpoint.is_own:
            return [messages.Source(path=str(path.absolute()), name=str(path))]
        if not path.is_dir():
            return [messages.Source(data=path.read_bytes(), name=path.name)]
        found = sorted(file for file in path.rglob("*") if file.is_file() and not file.name.startswith("."))
        suffixes = tuple(f".{suffix}" for suffix in files.FACTS["trace_suffixes"])
        traces = [file for file in found if file.name.lower().endswith(suffixes)]
        if len(traces) < len(found):
            self._feedback.pushWarning(f"{path}: passed over {len(found) - len(traces)} files of other kinds.")
        return [messages.Source(data=file.read_bytes(), name=file.relative_to(path).as_posix()) for file in traces]

    def run(self, method: str, request: Any, folder: Path) -> None:
        server = f"{self._endpoint.host}:{self._endpoint.port}"
        loop = asyncio.new_event_loop()
        try:
            loop.run_until_complete(self._until_cancelled(method, request, folder))
        except GRPCError as error:
            raise QgsProcessingException(self._explain(error, server)) from None
        except (OSError, StreamTerminatedError, ProtocolError, asyncio.TimeoutError) as error:
            cause = str(error) or type(error).__name__
            if self._endpoint.is_own:
                message = f"The Resite server stopped unexpectedly ({cause}). Run this again, and it will be restarted."
            else:
                message = f"The Resite server at {server} does not answer ({cause}). Check it in {settings.WHERE}."
            raise QgsProcessingException(message) from None
        finally:
            loop.close()
        stop_if_cancelled(self._feedback)

    def _explain(self, error: GRPCError, server: str) -> str:
        if error.status == Status.UNAUTHENTICATED:
            return f"The Resite server at {server} refused the token. Check its authentication in {settings.WHERE}."
        if error.status == Status.UNIMPLEMENTED:
            return f"The server at {server} is not Resite {files.version()}. Update it, or check {settings.WHERE}."
        return self._reword(error.message or error.status.name)

    async def _until_cancelled(self, method: str, request: Any, folder: Path) -> None:
        channel = Channel(self._endpoint.host, self._endpoint.port, ssl=self._endpoint.tls)
        task = asyncio.ensure_future(self._converse(channel, method, request, folder))
        try:
            while not task.done() and not self._feedback.isCanceled():
                await asyncio.wait([task], timeout=_CANCEL_POLL_S)
            task.cancel()
            with contextlib.suppress(asyncio.CancelledError):
                await task
        finally:
            channel.close()
            # The socket closes on the loop's next turn.
            await asyncio.sleep(0)

    def _open(self, channel: Channel, method: str, cardinality: Cardinality, reply: type) -> Any:
        request = getattr(messages, f"{'Plan' if method in ('Curve', 'Compare') else method}Request")
        return channel.request(f"/resite.v1.Resite/{method}", cardinality, request, reply, metadata=self._metadata)

    async def _converse(self, channel: Channel, method: str, request: Any, folder: Path) -> None:
        await asyncio.wait_for(self._check_version(channel), _GREETING_TIMEOUT_S)
        uploads, lost_calls = 1, 0
        while True:
            try:
                return await self._receive(channel, method, request, folder)
            except (GRPCError, StreamTerminatedError) as error:
                status = error.status if isinstance(error, GRPCError) else Status.UNAVAILABLE
                if status == Status.NOT_FOUND and self._extract and uploads <= _MOST_UPLOADS_IN_A_ROW:
                    # A balancer may send each upload to any replica. Ever more in a row reach them all, and one that
                    # has the file answers at once.
                    for _ in range(uploads):
                        # nginx follows such an early answer with a reset.
                        with contextlib.suppress(StreamTerminatedError):
                            await self._upload(channel, self._extract, request.roads.sha256)
                    uploads *= 2
                elif status == Status.UNAVAILABLE and not self._endpoint.is_own and lost_calls < _MOST_LOST_CALLS:
                    self._feedback.pushInfo("The server broke off. Asking again.")
                    lost_calls += 1
                    for partial in folder.iterdir():
                        partial.unlink()
                else:
                    raise

    async def _check_version(self, channel: Channel) -> None:
        async with self._open(channel, "Info", Cardinality.UNARY_UNARY, messages.InfoReply) as stream:
            await stream.send_message(messages.InfoRequest(), end=True)
            reply = await stream.recv_message()
        # A newer server keeps all that an older plugin uses.
        theirs, ours = ([int(part) for part in text.split(".")[:2]] for text in (reply.version, files.version()))
        if theirs < ours:
            raise QgsProcessingException(
                f"This plugin is version {files.version()}, but its server is the older {reply.version}. "
                f"Update the server, or name another in {settings.WHERE}."
            )

    async def _upload(self, channel: Channel, path: Path, sha256: str) -> None:
        self._feedback.setProgressText("Uploading the extract")
        size_bytes = path.stat().st_size
        async with self._open(channel, "Upload", Cardinality.STREAM_UNARY, messages.UploadReply) as stream:
            await stream.send_message(messages.UploadRequest(sha256=sha256, size_bytes=size_bytes))
            # The server may answer before the end, if it has the file by now or refuses it.
            with path.open("rb") as content, contextlib.suppress(StreamTerminatedError):
                while chunk := content.read(_CHUNK_BYTES):
                    await stream.send_message(messages.UploadRequest(data=chunk))
                    self._feedback.setProgress(100 * content.tell() / size_bytes)
                await stream.end()
            await stream.recv_message()

    async def _receive(self, channel: Channel, method: str, request: Any, folder: Path) -> None:
        stage = ""
        async with self._open(channel, method, Cardinality.UNARY_STREAM, messages.Reply) as stream:
            await stream.send_message(request, end=True)
            async for reply in stream:
                if reply.HasField("chunk"):
                    with (folder / Path(reply.chunk.name).name).open("ab") as file:
                        file.write(reply.chunk.data)
                elif reply.HasField("warning"):
                    self._feedback.pushWarning(self._reword(reply.warning))
                elif reply.HasField("note"):
                    self._feedback.pushInfo(f"Read {reply.note}")
                elif reply.HasField("progress"):
                    self._feedback.setProgress(reply.progress.percent)
                    if reply.progress.stage != stage:
                        stage = reply.progress.stage
                        self._feedback.setProgressText(stage)
