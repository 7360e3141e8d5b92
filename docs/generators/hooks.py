"""What MkDocs calls while it builds the site: add the pages that are not in docs/, and point links at them."""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File

from docs.generators.command_pages import commands_page
from docs.generators.key_pages import adapter_keys_page, design_keys_page, study_keys_page
from docs.generators.python_pages import PUBLIC_MODULES, module_page

ROOT = Path(__file__).parents[2]

# Files at the top of the repository, with the page that each becomes.
TOP_PAGES = {
    "README.md": "index.md",
    "CONTRIBUTING.md": "contributing.md",
    "LICENSE": "licence.md",
    "CITATION.cff": "citation.md",
}
# The titles of those that are not Markdown, and so are shown as they are.
PLAIN_TEXT_TITLES = {"LICENSE": "Licence", "CITATION.cff": "Citing lingstim"}

# Code is matched too, so that what only looks like a link inside it is left alone.
CODE_OR_LINK = re.compile(
    r"^```.*?^```|`[^`\n]*`|\[(?P<text>[^\[\]]*)\]\((?P<target>[\w./-]+)(?P<anchor>#[\w-]+)?\)",
    re.MULTILINE | re.DOTALL,
)


def on_files(files, config):
    pages = {page: top_page(name) for name, page in TOP_PAGES.items()}
    pages["reference/commands.md"] = commands_page()
    pages["reference/study-keys.md"] = study_keys_page()
    pages["reference/adapter-keys.md"] = adapter_keys_page()
    pages["reference/design-keys.md"] = design_keys_page()
    for module in PUBLIC_MODULES:
        pages[f"reference/{module}.md"] = module_page(module)
    for page, text in pages.items():
        files.append(File.generated(config, page, content=text))
    return files


def on_page_markdown(markdown, page, **_):
    path = page.file.src_uri
    if path.startswith("reference/"):
        return markdown
    return with_site_links(markdown, path)


def top_page(name):
    text = (ROOT / name).read_text(encoding="utf-8")
    if name in PLAIN_TEXT_TITLES:
        return f"# {PLAIN_TEXT_TITLES[name]}\n\n```text\n{text.rstrip()}\n```\n"
    return text


def with_site_links(markdown, page):
    """A page whose links were written for the repository, with each leading to the same text on the site."""
    site_folder = posixpath.dirname(page)
    source_folder = "" if page in TOP_PAGES.values() else posixpath.join("docs", site_folder)

    def on_site(match):
        if not match["target"]:
            return match[0]
        source = posixpath.normpath(posixpath.join(source_folder, match["target"]))
        if not (ROOT / source).exists():
            return match[0]  # MkDocs reports it, unless it leads to a generated page.
        if source not in TOP_PAGES and not source.startswith("docs/"):
            return match["text"]  # Source code is not on the site.
        target = TOP_PAGES.get(source, source.removeprefix("docs/"))
        link = posixpath.relpath(target, site_folder or ".") + (match["anchor"] or "")
        return f"[{match['text']}]({link})"

    return CODE_OR_LINK.sub(on_site, markdown)
