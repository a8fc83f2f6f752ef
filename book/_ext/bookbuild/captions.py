"""Captions as prose under a cell. They are unnumbered, so that Figures 1 to 4 are the paper's."""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective


class Caption(SphinxDirective):
    """The caption of the figure or table above."""

    has_content = True

    def run(self) -> list[nodes.Node]:
        box = nodes.container(classes=["figure-caption"])
        self.state.nested_parse(self.content, self.content_offset, box)
        return [box]


def describe_images(app: Sphinx, tree: nodes.document, docname: str) -> None:
    """Give each figure its caption as alternative text."""
    for box in tree.findall(nodes.container):
        if "figure-caption" in box["classes"]:
            for image in box.parent[box.parent.index(box) - 1].findall(nodes.image):
                image["alt"] = box.astext()
