"""When two labels are the same word, and which words mean yes and no."""

import unicodedata
from typing import Any

YES = {"1", "1.0", "yes", "y", "true", "t"}
NO = {"0", "0.0", "no", "n", "false", "f"}


def fold(label: Any) -> str:
    """A label without what typing varies: letter case, spacing and the form of its accents."""
    return " ".join(unicodedata.normalize("NFKC", str(label)).casefold().split())
