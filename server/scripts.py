"""Dash writes each of the browser's callbacks into the page as an inline script. Here they become one file.

The content security policy would otherwise need a hash of each, and its header would be too long for nginx.
"""

import hashlib
import re
from typing import Any

from dash import Dash
from flask import Response

from perinata.server import proxy

_INLINE = re.compile(r"<script>(.*?)</script>", re.DOTALL)
_RENDERER = re.compile(r">(.*)</script>", re.DOTALL)


class DashWithoutInlineScripts(Dash):
    _script = ""

    def interpolate_index(self, **parts: Any) -> str:  # type: ignore[override]
        self._script = ";\n".join([*_INLINE.findall(parts["scripts"]), *_RENDERER.findall(parts["renderer"])])
        address = f"{proxy.sub_path()}/_page.js?{hashlib.sha256(self._script.encode()).hexdigest()[:12]}"
        parts["scripts"] = _INLINE.sub("", parts["scripts"])
        parts["renderer"] = f'<script id="_dash-renderer" src="{address}"></script>'
        return str(super().interpolate_index(**parts))  # type: ignore[no-untyped-call]

    def page_script(self) -> Response:
        if not self._script:
            self.index()  # type: ignore[no-untyped-call]  # another process has served the page
        return Response(self._script, mimetype="text/javascript", headers={"Cache-Control": "private, max-age=86400"})
