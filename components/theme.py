"""The document around the page: its colours and fonts, light and dark."""

from pathlib import Path
from urllib.parse import quote

from .internals import page_template

_ICON = quote(Path(__file__).with_name("icon.svg").read_text("utf-8"))

_CSS = Path(__file__).with_name("widgets").joinpath("shell.css").read_text("utf-8")

HEAD = f"""<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="description" content="Gradient-enhanced ℓ₁ minimisation for sparse polynomial chaos, live.">
<link rel="icon" href="data:image/svg+xml,{_ICON}">
<style>{_CSS}</style>"""

TEMPLATE = page_template(
    "{% extends base %}{% block postamble %}{% raw %}" + HEAD + "{% endraw %}{% endblock %}"
)
