"""Resite for QGIS. Licensed under the GNU General Public License, version 2 or later."""


def classFactory(_interface: object) -> object:
    from .provider import Plugin

    return Plugin()
