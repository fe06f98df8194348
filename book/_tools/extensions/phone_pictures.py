"""Sphinx extension: offers a phone the one-column picture of each chart.

``running/phone_charts.py`` makes those pictures as a chapter runs.
"""

import base64
import hashlib
import json
import re
from pathlib import Path
from typing import Any

from book._tools.running.phone_charts import NARROW

_IMAGE = re.compile(r'<img [^>]*src="([^"]*_images/)(\w+)\.png"[^>]*>')
PHONE = "(max-width: 600px)"


def picture(image: str, narrow_address: str) -> str:
    """Wrap the HTML of an ``image`` so that a phone loads ``narrow_address`` in its place."""
    return f'<picture><source media="{PHONE}" srcset="{narrow_address}">{image}</picture>'


def _narrow_pictures(executed: Path) -> dict[str, bytes]:
    """A notebook's one-column pictures, by myst-nb's name for the wide one: its digest."""
    cells = json.loads(executed.read_text(encoding="utf-8"))["cells"]
    pictures = {}
    for output in (output for cell in cells for output in cell.get("outputs", [])):
        if narrow := output.get("metadata", {}).get(NARROW):
            wide = base64.b64decode(output["data"]["image/png"])
            pictures[hashlib.sha256(wide).hexdigest()] = base64.b64decode(narrow)
    return pictures


def _add_pictures(app: Any, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    """Write a page's one-column pictures into the site, and offer each beside its wide one."""
    executed = Path(app.env.mystnb_config.output_folder) / f"{page}.ipynb"
    if not executed.exists():
        return
    narrow = _narrow_pictures(executed)
    folder = Path(app.outdir) / "_images"
    folder.mkdir(exist_ok=True)

    def wrap(image: re.Match[str]) -> str:
        address, name = image.groups()
        if name not in narrow:
            return image[0]
        (folder / f"{name}-narrow.png").write_bytes(narrow[name])
        return picture(image[0], f"{address}{name}-narrow.png")

    context["body"] = _IMAGE.sub(wrap, context["body"])


def setup(app: Any) -> None:
    app.connect("html-page-context", _add_pictures)
