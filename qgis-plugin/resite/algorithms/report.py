"""The server's report, for a run that was made in a dialog."""

from __future__ import annotations

import html
import re
from pathlib import Path

from .request import Request

_PROSE = re.compile(r"<(p|li)\b[^>]*>.*?</\1>", re.DOTALL)
_TEXT_WITH_AN_OPTION = re.compile(r"(?<=>)[^<]*[ (]--?[a-z][^<]*(?=<)")
_COMMANDS = re.compile(r"(?:<p>[^<]*</p><pre>.*?</pre>)+", re.DOTALL)
_NO_COMMAND = "<p>It was made in QGIS. Processing &gt; History there has its settings, and can run it again.</p>"


def save(request: Request, source: Path, destination: str) -> None:
    def reworded(text: re.Match[str]) -> str:
        return html.escape(request.reworded(html.unescape(text[0])))

    page = source.read_text(encoding="utf-8")
    if request.has_layers():
        # A command would need them as files.
        page = _COMMANDS.sub(_NO_COMMAND, page)
    page = _PROSE.sub(lambda prose: _TEXT_WITH_AN_OPTION.sub(reworded, prose[0]), page)
    if request.caveats:
        caveats = html.escape(request.reworded(" ".join(request.caveats)))
        page = re.sub(r'<p class="answer">.*?</p>', lambda answer: f"{answer[0]}<p>{caveats}</p>", page, count=1)
    Path(destination).write_text(page, encoding="utf-8")
