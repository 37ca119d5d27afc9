"""Calls to a Resite server, made from Processing's worker thread."""

from __future__ import annotations

import asyncio
import contextlib
import hashlib
import random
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
_REQUEST_OF = {"Curve": "Plan", "Compare": "Plan", "Survey": "Matrix"}
_PAUSES_S = (0.25, 0.5, 1, 2, 4, 8)
"""Before each new try. In all they outlast the ten seconds for which nginx shuns a replica that failed."""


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
            if getattr(error, "filename", None):
                raise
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
        if error.status == Status.UNAVAILABLE and not self._endpoint.is_own:
            return (
                f"The Resite server at {server} is not available, and was tried {len(_PAUSES_S) + 1} times. "
                "Run this again later, or tell whoever looks after that server."
            )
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
        request = getattr(messages, f"{_REQUEST_OF.get(method, method)}Request")
        return channel.request(f"/resite.v1.Resite/{method}", cardinality, request, reply, metadata=self._metadata)

    async def _converse(self, channel: Channel, method: str, request: Any, folder: Path) -> None:
        pauses_s = iter(_PAUSES_S)
        has_answered = False
        while True:
            try:
                await asyncio.wait_for(self._check_version(channel), _GREETING_TIMEOUT_S)
                has_answered = True
                return await self._ask(channel, method, request, folder)
            except (GRPCError, StreamTerminatedError, ConnectionError) as error:
                # A server that was never reached is more likely misnamed than restarting.
                is_lost = (
                    error.status == Status.UNAVAILABLE
                    if isinstance(error, GRPCError)
                    else has_answered or isinstance(error, StreamTerminatedError)
                )
                if self._endpoint.is_own or not is_lost or (pause_s := next(pauses_s, None)) is None:
                    raise
            self._feedback.pushInfo("The server broke off. Asking again.")
            # Those who lost the same replica should not all come back at once.
            await asyncio.sleep(pause_s * random.SystemRandom().uniform(1, 1.25))

    async def _ask(self, channel: Channel, method: str, request: Any, folder: Path) -> None:
        uploads = 1
        while True:
            try:
                return await self._receive(channel, method, request, folder)
            except GRPCError as error:
                if error.status != Status.NOT_FOUND or not self._extract or uploads > _MOST_UPLOADS_IN_A_ROW:
                    raise
                extract = self._extract
            # A balancer may send each upload to any replica. Ever more in a row reach them all, and one that has the
            # file answers at once.
            for _ in range(uploads):
                # nginx follows such an early answer with a reset.
                with contextlib.suppress(StreamTerminatedError):
                    await self._upload(channel, extract, request.roads.sha256)
            uploads *= 2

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
        stage, opened = "", {}
        # Each file is opened once, and afresh at each try: on Windows a virus scanner takes hold of one that is closed.
        async with contextlib.AsyncExitStack() as stack:
            stream = await stack.enter_async_context(
                self._open(channel, method, Cardinality.UNARY_STREAM, messages.Reply)
            )
            await stream.send_message(request, end=True)
            async for reply in stream:
                if reply.HasField("chunk"):
                    path = folder / Path(reply.chunk.name).name
                    try:
                        if path not in opened:
                            opened[path] = stack.enter_context(path.open("wb"))
                        opened[path].write(reply.chunk.data)
                        opened[path].flush()
                    except OSError as error:
                        raise QgsProcessingException(f"{path}: cannot be written: {error.strerror}.") from error
                elif reply.HasField("warning"):
                    self._feedback.pushWarning(self._reword(reply.warning))
                elif reply.HasField("note"):
                    self._feedback.pushInfo(f"Read {self._reword(reply.note)}")
                elif reply.HasField("progress"):
                    self._feedback.setProgress(reply.progress.percent)
                    if reply.progress.stage != stage:
                        stage = reply.progress.stage
                        self._feedback.setProgressText(stage)
