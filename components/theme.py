"""The page's colours and fonts, light and dark."""

MATERIAL_THEME = {"palette": {"primary": {"main": "#17324f"}}}

#: On a phone, the tabs need the title's room. Material's empty headings and idle bar would only puzzle a screen reader.
MATERIAL_STYLES = {
    "@media (max-width: 600px)": {"& .title": {"position": "absolute", "clipPath": "inset(50%)"}},
    "& .MuiToolbar-root > h5": {"visibility": "hidden"},
    "& .MuiLinearProgress-root": {"visibility": "hidden"},
}

#: Custom properties reach into every component's shadow tree.
PAGE_CSS = """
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
"""
