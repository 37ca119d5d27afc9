"""Processing's settings for Resite, and the server that they describe."""

from __future__ import annotations

import ipaddress
import ssl
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsAuthMethodConfig, QgsProcessingException
from qgis.PyQt.QtGui import QIcon

WHERE = "Settings > Options > Processing > Providers > Resite"
BINARY, SERVER, AUTH, AUTHORITY = "RESITE_BINARY", "RESITE_SERVER", "RESITE_AUTH", "RESITE_AUTHORITY"
INDEX = "RESITE_REGION_INDEX"
_SETTINGS = {
    BINARY: ("The resite program (empty: the plugin's own, or the one on PATH)", Setting.FILE),
    SERVER: ("Shared server, as https://HOST:PORT (empty: run on this computer)", Setting.STRING),
    AUTH: ("Shared server's token: name or id of an authentication configuration", Setting.STRING),
    AUTHORITY: ("Shared server's certificate authority, as PEM (empty: the system's)", Setting.FILE),
    INDEX: ("List of regions to download, from a mirror (empty: Geofabrik's own)", Setting.STRING),
}
_DEFAULT_PORT = 50051


@dataclass(frozen=True)
class Endpoint:
    host: str
    port: int
    token: str = field(repr=False)
    tls: ssl.SSLContext | None = None
    is_own: bool = False
    """The plugin started this server, so it may read this computer's files."""


def register(group: str, icon: QIcon) -> None:
    ProcessingConfig.settingIcons[group] = icon
    for name, (label, kind) in _SETTINGS.items():
        # A missing file is reported when it is needed; QGIS's own check would refuse to load the setting.
        setting = Setting(group, name, label, "", valuetype=kind, validator=lambda _value: True)
        ProcessingConfig.addSetting(setting)
        setting.read()


def unregister() -> None:
    for name in _SETTINGS:
        ProcessingConfig.settings.pop(name, None)


def value(name: str) -> str:
    return str(ProcessingConfig.getSetting(name) or "").strip()


def shared_server() -> Endpoint | None:
    """Call this on the main thread: QGIS may have to ask for its master password."""
    address = value(SERVER)
    if not address:
        return None
    try:
        parts = urlsplit(address if "://" in address else f"//{address}")
        host, port = parts.hostname or "", parts.port or _DEFAULT_PORT
    except ValueError as error:
        raise QgsProcessingException(
            f"The server {address} is not https://HOST:PORT. Correct it in {WHERE}."
        ) from error
    is_local = _is_loopback(host)
    if parts.scheme == "http" and not is_local:
        raise QgsProcessingException(f"{address} would get your data unencrypted. Write it with https:// in {WHERE}.")
    is_plain = is_local and parts.scheme != "https"
    return Endpoint(host, port, _token(), None if is_plain else _tls())


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _tls() -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=value(AUTHORITY) or None)
    except OSError as error:
        message = f"The certificate authority {value(AUTHORITY)} cannot be read ({error}). Correct it in {WHERE}."
        raise QgsProcessingException(message) from error
    context.set_alpn_protocols(["h2"])
    return context


def _token() -> str:
    wanted = value(AUTH)
    if not wanted:
        return ""
    manager = QgsApplication.authManager()
    for config_id, listed in manager.availableAuthMethodConfigs().items():
        config = QgsAuthMethodConfig()
        if wanted in (config_id, listed.name()) and manager.loadAuthenticationConfig(config_id, config, True):
            stored = config.config("password") or config.config("Authorization") or config.config("token")
            if stored.split():
                return str(stored.split()[-1])
    # The setting is not quoted, in case the token itself was put there.
    raise QgsProcessingException(
        f"The authentication configuration named in {WHERE} is missing, locked or empty. "
        "Add one in Settings > Options > Authentication, of the kind Basic, with the token as its password."
    )
