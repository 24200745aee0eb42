"""A reverse proxy on loopback, with a certificate of its own."""

import asyncio
import ssl
import threading
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from types import SimpleNamespace

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


@contextmanager
def tls_proxy(folder):
    """It listens at `url`, and passes all on to the `target_port` that is set afterwards."""
    proxy, loop = SimpleNamespace(), asyncio.new_event_loop()

    async def pipe(reader, writer):
        with suppress(OSError):
            while data := await reader.read(65536):
                writer.write(data)
                await writer.drain()
        writer.close()

    async def pass_on(reader, writer):
        answers, requests = await asyncio.open_connection("127.0.0.1", proxy.target_port)
        await asyncio.gather(pipe(reader, requests), pipe(answers, writer))

    listener = loop.run_until_complete(asyncio.start_server(pass_on, "127.0.0.1", 0, ssl=_context(folder)))
    proxy.url = f"https://127.0.0.1:{listener.sockets[0].getsockname()[1]}"
    threading.Thread(target=loop.run_forever, daemon=True).start()
    yield proxy
    loop.call_soon_threadsafe(listener.close)


def _context(folder):
    key, name, now = (
        ec.generate_private_key(ec.SECP256R1()),
        x509.Name.from_rfc4514_string("CN=test"),
        datetime.now(UTC),
    )
    certificate = x509.CertificateBuilder(name, name, key.public_key(), 1, now, now + timedelta(1)).sign(
        key, hashes.SHA256()
    )
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (folder / "tls.pem").write_bytes(secret + certificate.public_bytes(pem))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(folder / "tls.pem")
    return context
