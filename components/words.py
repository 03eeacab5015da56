"""Wording that the views share."""

TITLE = "Gradient-enhanced ℓ₁ minimisation"


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
