"""The imported place tables, as the rules use them."""

from wbs.model.message import Circle, Polygon


class Places:
    """With nothing imported, every answer is empty."""

    def same_areas(self, area: str) -> tuple[str, ...]:
        """The six-digit areas (`US:039063`, `CA:041410`) that a zone or Statistics Canada code lies in."""
        return ()

    def areas_under(self, polygons: tuple[Polygon, ...], circles: tuple[Circle, ...]) -> tuple[str, ...]:
        """The six-digit areas that the shapes reach, as nearly as the tables can tell."""
        return ()

    def region_areas(self, region: str) -> tuple[str, ...]:
        """The areas of a city page's forecast region, by its English or French name."""
        return ()
