"""Serving behind a reverse proxy. `PERINATA_URL` says what users type, so no forwarded header has to be trusted."""

import os
import re
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlsplit

from flask import Flask

from perinata.core.errors import InputError


def public_address() -> str:
    """Without a last slash. Empty if there is no proxy."""
    address = os.environ.get("PERINATA_URL", "").rstrip("/")
    if address and not re.fullmatch(r"https?://[\w.:\[\]-]+(/[\w.-]+)*", address, re.ASCII):
        raise InputError("PERINATA_URL must look like https://hospital.example/perinata.")
    return address


def sub_path() -> str:
    return urlsplit(public_address()).path


def serve_behind_proxy(server: Flask) -> None:
    """The proxy may pass the sub-path on, or strip it."""
    if not public_address():
        return
    public, inner = urlsplit(public_address()), server.wsgi_app
    server.config.update(SESSION_COOKIE_SECURE=public.scheme == "https", SESSION_COOKIE_PATH=public.path or "/")

    def as_asked(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        path = environ.get("PATH_INFO", "")
        if f"{path}/".startswith(f"{public.path}/"):
            path = path.removeprefix(public.path) or "/"
        environ.update(
            {"wsgi.url_scheme": public.scheme}, HTTP_HOST=public.netloc, SCRIPT_NAME=public.path, PATH_INFO=path
        )
        return inner(environ, start_response)

    server.wsgi_app = as_asked  # type: ignore[method-assign]
