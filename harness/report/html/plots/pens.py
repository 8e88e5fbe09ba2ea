"""How lines look. The colours are Okabe and Ito's; a dash or a marker tells lines apart in grey too."""

from dataclasses import dataclass, replace

from harness.report.html.blocks import Key

INK, GREY, GRID = "#1b2430", "#66707c", "#e3e7ec"
BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION = "#0072b2", "#c98500", "#009e73", "#b8639a", "#56b4e9", "#c44500"

SOLID: tuple[float, ...] = ()
DASHED, DOTTED = (4.0, 2.5), (1.0, 2.0)

# matplotlib's markers, as the legend draws them.
_OUTLINES = {
    "": "",
    "o": "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0",
    "s": "M-3.2 -3.2h6.4v6.4h-6.4z",
    "^": "M0 -4l4 7.5h-8z",
    "v": "M0 4l4 -7.5h-8z",
    "D": "M0 -4.5l4.5 4.5l-4.5 4.5l-4.5 -4.5z",
    "P": "M-1.2 -4h2.4v2.8h2.8v2.4h-2.8v2.8h-2.4v-2.8h-2.8v-2.4h2.8z",
    "|": "M0 -6v12",
    "x": "M-4 -4l8 8m0 -8l-8 8",
    "*": "M0 -6l1.4 4.1h4.3l-3.5 2.6l1.3 4.2l-3.5 -2.6l-3.5 2.6l1.3 -4.2l-3.5 -2.6h4.3z",
}


@dataclass(frozen=True)
class Pen:
    colour: str
    dashes: tuple[float, ...] | None = SOLID  # in line widths; None for markers alone
    marker: str = ""
    filled: bool = True
    width: float = 1.6
    size: float = 6.0

    def key(self, label: str) -> Key:
        dashes = None if self.dashes is None else " ".join(f"{self.width * dash:g}" for dash in self.dashes)
        return Key(label, self.colour, dashes, _OUTLINES[self.marker], self.filled, self.width)

    def second(self) -> "Pen":
        """For a curve that belongs with this one."""
        return replace(self, dashes=DASHED, filled=False)


FAMILY = tuple(
    Pen(colour, marker=marker) for colour, marker in zip((BLUE, ORANGE, GREEN, PURPLE, INK, SKY), "os^DvP", strict=True)
)
TRACE = Pen(BLUE, width=1.3)
REFERENCE = Pen(ORANGE, DASHED, width=1.8)
UNDERLAY = Pen("#f2cd7f", width=5.0)  # for a curve that another should cover exactly
GUIDE = Pen(GREY, DOTTED, width=1.3)
LIMIT = Pen(VERMILION, (6.0, 2.0, 1.5, 2.0), width=1.5)
NO_VALUE = Pen(VERMILION, None, "x", size=7.0)
IN_DOUBT = Pen(INK, None, "s", filled=False, size=12.0)
UNDER_FLOOR = Pen(GREY, None, "o", filled=False, size=11.0)
