import re
from pathlib import Path

from perinata.core.catalogue import as_markdown

ROOT = Path(__file__).parents[1]


def test_the_feature_list_is_the_catalogues():
    assert (ROOT / "docs/features.md").read_text("utf-8").strip() == as_markdown()


def test_every_link_leads_to_a_file_and_the_readme_lists_every_page():
    pages = list((ROOT / "docs").glob("*.md"))
    for page in [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *pages]:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).is_file(), (page.name, target)
    assert all(f"docs/{page.name}" in (ROOT / "README.md").read_text("utf-8") for page in pages)


def test_every_source_file_that_the_docs_name_exists():
    for page in [ROOT / "CONTRIBUTING.md", *(ROOT / "docs").glob("*.md")]:
        named = re.findall(r"`((?:core|workspace|pages|components|cli|tests)/[\w/-]+\.\w+)`", page.read_text("utf-8"))
        assert [name for name in named if not (ROOT / name).exists() and "-N." not in name] == [], page.name
