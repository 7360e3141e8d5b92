"""Write the parts of the manual that come from the code: tables of keys, the page of columns, and figures.

    python -m docs.generate keys [PAGE ...]       (make keys)
    python -m docs.generate figures [PAGE ...]    (make figures)

Without a PAGE, every page is done. What is written is committed, so that the pages read well in the repository.

**A table of keys** is written between two marks. Each key's meaning is the docstring under its declaration.

    <!-- keys: contrast -->
    <!-- end -->

The name is an adapter, ``check NAME`` for a design check, or one of ``SECTIONS`` in generators/key_tables.py, such as
``recording``, ``epochs`` or ``design``. An adapter's table has the keys that its own package declares, and then links
to the shared ones. ``<!-- keys: recording: trigger, offset -->`` shows only those keys, in that order.

**A figure** is drawn by running the page's first ``[[analysis]]`` on a simulated study. Its mark gives the figure's
name among the results, and the command that simulates the study, which has 8 subjects unless the command says
otherwise. The image on the next line names the file. A page may have several, and its analysis runs once for them.

    <!-- figure: kernels; simulate --paper weissbart -->
    ![What the figure shows](trf.png)
"""

from pathlib import Path

import click

from docs.generators import brain_figure, design_tutorial, evidence, n400_tutorial, story_tutorial
from docs.generators.column_page import columns_page
from docs.generators.figures import draw_figures
from docs.generators.key_tables import with_key_tables
from docs.generators.reference_list import with_reference_list

DOCS = Path(__file__).parent
PAGES = click.argument("pages", nargs=-1, type=click.Path(exists=True, dir_okay=False, path_type=Path))


def all_pages():
    return sorted(DOCS.rglob("*.md"))


def current_text(page):
    """What a page should hold, given the code."""
    if page.resolve() == (DOCS / "columns.md").resolve():
        return columns_page()
    return with_reference_list(with_key_tables(page))


def written_figures(page):
    """Write a page's figures, and return the files. Some pages have a way of their own."""
    build = DOCS.parent / "build"
    if page.samefile(story_tutorial.PAGE):
        return story_tutorial.draw_figures(build / "figures/story")
    if page.samefile(design_tutorial.PAGE):
        return design_tutorial.draw_figures(build / "figures/design")
    if page.samefile(n400_tutorial.PAGE):
        return n400_tutorial.draw_figures(build / "figures/n400")
    if page.samefile(evidence.PAGE):
        return evidence.copy_figures(build / "benchmarks")
    if page.samefile(brain_figure.PAGE):
        return brain_figure.draw_figures(build / "figures/sources")
    return draw_figures(page, build / "figures")


@click.group(help=__doc__.partition("\n")[0])
def main():
    pass


@main.command()
@PAGES
def keys(pages):
    """Bring the tables of keys, the references and the page of columns up to date."""
    for page in pages or all_pages():
        text = current_text(page)
        if text != page.read_text(encoding="utf-8"):
            page.write_text(text, encoding="utf-8", newline="\n")
            click.echo(f"Wrote {page}")


@main.command()
@PAGES
def figures(pages):
    """Draw the figures again. The studies and their whole results stay in build/figures."""
    for page in pages or all_pages():
        for image in written_figures(page):
            click.echo(f"Wrote {image} ({image.stat().st_size / 1000:.0f} kB)")


if __name__ == "__main__":
    main()
