"""The document around the page: its colours and fonts, light and dark."""

from pathlib import Path
from urllib.parse import quote

from .internals import page_template

_ICON = quote(Path(__file__).with_name("icon.svg").read_text("utf-8"))

# Custom properties reach into every part's shadow tree.
_CSS = """
:root {
  --ink: #1b2430; --muted: #566170; --line: #d9dee6; --paper: #ffffff; --well: #eef1f5;
  --accent: #1766ad; --on-accent: #ffffff; --warn: #8a4b00; --warn-paper: #fff3df;
  --font: system-ui, -apple-system, "Segoe UI", Roboto, "Helvetica Neue", Arial, sans-serif;
}
:root[data-shade=dark] {
  --ink: #e7ebf0; --muted: #a4aebb; --line: #333d4b; --paper: #1a2029; --well: #252d39;
  --accent: #74b4ee; --on-accent: #0d1a27; --warn: #ffcf8a; --warn-paper: #3d2c12;
  color-scheme: dark;
}
body { margin: 0; background: var(--paper); color: var(--ink); }
"""

TEMPLATE = page_template(
    f"""{{% extends base %}}
{{% block postamble %}}
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="description" content="Gradient-enhanced ℓ₁ minimisation for sparse polynomial chaos, live.">
<link rel="icon" href="data:image/svg+xml,{_ICON}">
<style>{{% raw %}}{_CSS}{{% endraw %}}</style>
{{% endblock %}}"""
)
