"""What a user does on a page."""

import csv
from pathlib import Path


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def press_only(page, name):
    """Fails if two buttons have the name."""
    page.get_by_role("button", name=name, exact=True).click()


def tab(page, name):
    page.get_by_role("tab", name=name, exact=True).click()


def pick(page, label, *options):
    """In a list that takes several."""
    for option in options:
        page.get_by_role("combobox", name=label, exact=True).fill(option)
        page.get_by_role("option", name=option, exact=True).click()
    page.keyboard.press("Escape")


def settle(page):
    """Until the page has not changed for a second: a chart that is still being drawn drops a drag or a click."""
    page.evaluate(
        """() => new Promise((done) => {
          const finish = () => { watcher.disconnect(); done(); };
          let quiet = setTimeout(finish, 1000);
          const watcher = new MutationObserver(() => { clearTimeout(quiet); quiet = setTimeout(finish, 1000); });
          watcher.observe(document.querySelector('main'), { subtree: true, childList: true });
          setTimeout(finish, 30000);
        })"""
    )


def send_table(page, path):
    with page.expect_file_chooser() as chooser:
        press(page, "Choose a table")
    chooser.value.set_files(path)


def saved(page, button):
    with page.expect_download() as download:
        page.get_by_role("button", name=button).first.click()
    return download.value


def rows_in(download):
    return list(csv.DictReader(Path(download.path()).read_text("utf-8-sig").splitlines()))
