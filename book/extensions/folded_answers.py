"""Paper cannot fold: in the PDF, an answer's <details> tag becomes a bold "Answer."."""

from docutils import nodes


def label_answers(app, doctree, docname):
    if app.builder.format == "latex":
        for raw in list(doctree.findall(nodes.raw)):
            if "<summary>Answer" in raw.astext():
                raw.replace_self(nodes.paragraph("", "", nodes.strong(text="Answer.")))


def setup(app):
    app.connect("doctree-resolved", label_answers)
    return {"parallel_read_safe": True}
