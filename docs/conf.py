"""The pages are plain Markdown, so what only Sphinx can show is added here."""

import re

import statsmodels_gencorr

project = "statsmodels_gencorr"
author = "The statsmodels_gencorr developers"
copyright = author
release = statsmodels_gencorr.__version__

extensions = ["myst_parser", "numpydoc", "sphinx.ext.autodoc"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
exclude_patterns = ["_build"]
html_theme_options = {"page_width": "1150px", "fixed_sidebar": True}

autodoc_typehints = "none"
autodoc_default_options = {"members": True, "exclude-members": "compute"}
numpydoc_show_class_members = False

DOCSTRINGS = """
## Docstrings

```{eval-rst}
.. automodule:: statsmodels_gencorr
   :imported-members:
   :inherited-members: BaseException, tuple

.. automodule:: statsmodels_gencorr.simulation
   :imported-members:
```
"""


def contents(index):
    """A hidden table of contents for each of the index's lists of links."""
    for section in index.split("\n## ")[1:]:
        caption = section.splitlines()[0]
        pages = "\n".join(re.findall(r"\]\(([\w/]+)\.md\)", section))
        yield f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def extend(app, name, source):
    if name == "index":
        source[0] += "".join(contents(source[0]))
    elif name == "api":
        source[0] += DOCSTRINGS


def setup(app):
    app.connect("source-read", extend)
