"""An SVG file as part of a page."""

import re

from markupsafe import Markup


def inline(svg: str) -> Markup:
    """It keeps its view box and loses its size, so that it follows the width of its column.

    The library that wrote it has escaped the text in it.
    """
    root = re.search(r'<svg[^>]*?(viewBox="[^"]*")[^>]*>', svg)
    assert root is not None
    return Markup(f"<svg {root[1]}>" + re.sub(r">\s*\n\s*<", "><", svg[root.end() :]).strip())
