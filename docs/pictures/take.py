"""Takes the manual's pictures from the demo."""

import tempfile
from pathlib import Path

from support.served import chromium, create_administrator, new_page
from support.walking import addresses, demo_server, views

with tempfile.TemporaryDirectory() as folder, demo_server(Path(folder)) as (server, workspace), chromium() as browser:
    page = new_page(browser, server)
    create_administrator(page, server)
    for name, address in addresses(workspace).items():
        if (picture := Path(__file__).with_name(f"{name}.png")).exists():
            next(views(page, address))
            page.screenshot(path=picture)
