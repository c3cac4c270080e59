"""Second thoughts on a proposed layout, once whole lives can be seen."""

from fleetlife.intake.layout import Layout
from fleetlife.intake.source import Source


def review_layout(source: Source, draft: str, layout: Layout, vouched: set[str]) -> Layout:
    return layout
