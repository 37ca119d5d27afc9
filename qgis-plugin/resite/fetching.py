"""Downloads, through QGIS's own network settings. Nothing else in Resite uses the internet."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsNetworkAccessManager, QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import QEventLoop, QTimer, QUrl
from qgis.PyQt.QtNetwork import QNetworkReply, QNetworkRequest

from .client import stop_if_cancelled

_CANCEL_POLL_MS = 50


def size_bytes(url: str, feedback: QgsProcessingFeedback) -> int | None:
    """None if the server does not say."""
    return _exchange(url, "head", lambda _: None, feedback)


def download(url: str, path: Path, check: Callable[[Path], None], feedback: QgsProcessingFeedback) -> None:
    """The file appears, or replaces an earlier one, only once it is whole and has passed the check."""
    part = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        with part.open("wb") as file:
            _exchange(url, "get", file.write, feedback)
        check(part)
        os.replace(part, path)
    finally:
        part.unlink(missing_ok=True)


def _request(url: str) -> QNetworkRequest:
    request, attribute = QNetworkRequest(QUrl(url)), QNetworkRequest.Attribute
    request.setAttribute(attribute.RedirectPolicyAttribute, QNetworkRequest.RedirectPolicy.NoLessSafeRedirectPolicy)
    # QGIS's cache is for map tiles, which an extract would push out.
    request.setAttribute(attribute.CacheLoadControlAttribute, QNetworkRequest.CacheLoadControl.AlwaysNetwork)
    request.setAttribute(attribute.CacheSaveControlAttribute, False)
    request.setRawHeader(b"Accept-Encoding", b"identity")
    return request


def _exchange(url: str, verb: str, take: Callable[[bytes], Any], feedback: QgsProcessingFeedback) -> int | None:
    """Returns the length that the server states."""
    reply, received = getattr(QgsNetworkAccessManager.instance(), verb)(_request(url)), 0
    loop, timer = QEventLoop(), QTimer()
    for signal in (reply.finished, reply.readyRead, timer.timeout):
        signal.connect(loop.quit)
    timer.start(_CANCEL_POLL_MS)
    try:
        while not reply.isFinished() or reply.bytesAvailable():
            if not reply.bytesAvailable():
                loop.exec()
            stop_if_cancelled(feedback)
            chunk = bytes(reply.readAll())
            take(chunk)
            received += len(chunk)
            if length := reply.header(QNetworkRequest.KnownHeaders.ContentLengthHeader):
                feedback.setProgress(100 * received / length)
        return _outcome(reply, received if verb == "get" else None)
    finally:
        timer.stop()
        reply.abort()
        reply.deleteLater()


def _outcome(reply: QNetworkReply, received: int | None) -> int | None:
    host, status = reply.url().host(), reply.attribute(QNetworkRequest.Attribute.HttpStatusCodeAttribute)
    length: int | None = reply.header(QNetworkRequest.KnownHeaders.ContentLengthHeader)
    has_failed = reply.error() != QNetworkReply.NetworkError.NoError
    if status is None or (has_failed and 300 <= status < 400):
        raise QgsProcessingException(
            f"{host} cannot be reached ({reply.errorString()}). "
            "Check your connection, and any proxy under Settings > Options > Network."
        )
    if status != 200:
        raise QgsProcessingException(f"{host} answered {status} for {reply.url().fileName()}. Try again later.")
    if has_failed or (None not in (received, length) and received != length):
        raise QgsProcessingException(
            f"The download from {host} broke off after {(received or 0) / 1e6:,.1f} MB. Run this again."
        )
    return length
