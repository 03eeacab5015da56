"""The colour scales of images."""

from functools import cache


@cache
def palette(name: str) -> tuple[str, ...]:
    """``name`` is "amount", "signed" or "backdrop"."""
    from bokeh import palettes

    anchors, count = {
        "amount": (palettes.Viridis11, 64),
        "signed": (palettes.RdBu11, 63),
        "backdrop": (("#2b2f36", "#f7f7f2"), 32),
    }[name]
    return tuple(palettes.interp_palette(anchors, count))
