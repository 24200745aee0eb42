"""PLACEHOLDER"""

from perinata.workspace.feeds import Feed

FEEDS: dict[str, Feed] = {}
