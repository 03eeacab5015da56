"""The colour scales of images."""

from bokeh import palettes

PALETTES = {
    "amount": palettes.interp_palette(palettes.Viridis11, 64),
    "signed": palettes.interp_palette(palettes.RdBu11, 63),
    "backdrop": palettes.interp_palette(("#2b2f36", "#f7f7f2"), 32),
}
