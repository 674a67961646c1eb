import pytest
from lxml import etree

from tests.places.samples import sample_places
from wbs.model.area import overlaps
from wbs.model.message import Circle
from wbs.model.station import Station
from wbs.places.reading import merge_tables, read_table
from wbs.places.reading.linking import link_areas
from wbs.places.tables import Places

PLACES = sample_places()


def box(south, west, north, east):
    return ((south, west), (south, east), (north, east), (north, west))


def station(*areas, country="CA", position=(42.3, -83.0), sites=()):
    return Station(
        id="A", name="A", country=country, timezone="UTC", areas=areas, position=position, sites=sites
    )


@pytest.fixture(scope="module")
def real(corpus):
    readings = [read_table(path.read_bytes()) for path in (corpus / "places").iterdir()]
    return Places(link_areas(merge_tables(readings)))


def test_with_nothing_imported_every_answer_is_empty():
    empty = Places()
    assert empty.same_areas("US:OHZ003") == empty.region_areas("City of Ottawa") == ()
    assert (
        empty.areas_under((box(41, -84, 42, -83),), ()) == empty.station_warnings(station("CA:049999")) == ()
    )
    assert empty.name_of("CA:041420", "en") == ""


@pytest.mark.parametrize(
    ("area", "expected"),
    [
        ("US:OHZ003", ("US:039095",)),
        ("US:NMZ410", ("US:035013", "US:035051")),
        ("US:LEZ142", ("US:096142",)),
        ("SGC:3537039", ("CA:041420",)),
        ("SGC:3537", ("CA:041420",)),
        ("SGC:3506008", ("CA:045410", "CA:045420")),
        ("SGC:24", ("CA:032430", "CA:037321")),
        ("US:OHZ999", ()),
        ("US:039095", ()),
    ],
)
def test_zones_and_statistics_canada_codes_become_same_codes(area, expected):
    assert PLACES.same_areas(area) == expected


@pytest.mark.parametrize(
    ("polygon", "expected"),
    [
        (box(41.55, -83.9, 41.6, -83.8), ("US:039095",)),  # holds no centroid
        (box(41.3, -83.8, 41.65, -83.5), ("US:039095", "US:039173")),
        (box(41.75, -83.8, 41.8, -83.7), ("US:026163",)),  # nearer to Lucas, but in Michigan
        (box(41.7, -83.32, 41.72, -83.28), ("US:039095", "US:096142")),
        (box(51.8, 179.0, 52.2, -179.5), ("US:002016",)),
        (((41.5, -83.9), (41.6, -83.8), (41.5, -83.8), (41.6, -83.9)), ("US:039095",)),  # crosses itself
        (((41.6, -83.7),) * 4, ("US:039095",)),
        (box(48, 2, 49, 3), ()),
    ],
)
def test_a_polygon_gives_the_areas_that_it_reaches(polygon, expected):
    assert PLACES.areas_under((polygon,), ()) == expected


def test_a_circle_gives_the_areas_that_it_reaches():
    assert PLACES.areas_under((), (Circle((42.15, -82.7), 0),)) == ("CA:041420",)
    assert PLACES.areas_under((), (Circle((42.25, -82.45), 15),)) == ("CA:041410", "CA:041420")


def test_a_region_is_found_in_either_language_however_it_is_typed():
    assert PLACES.region_areas("WINDSOR – ESSEX — Chatham Kent") == ("CA:041400",)
    assert PLACES.region_areas("ville d’Ottawa") == ("CA:045410", "CA:045420")
    assert PLACES.region_areas("ile de Montreal") == ("CA:032430",)
    assert PLACES.region_areas("Windsor downtown") == PLACES.region_areas("") == ()


def test_a_province_tells_regions_of_one_name_apart():
    assert PLACES.region_areas("Teslin", "yt") == ("CA:092100",)
    assert PLACES.region_areas("Teslin") == ("CA:089500", "CA:092100")


def test_an_area_is_named_in_the_language_where_it_has_one():
    assert PLACES.name_of("CA:045410", "fr") == "Ottawa Nord"
    assert PLACES.name_of("CA:045410", "es") == "Ottawa North"
    assert PLACES.name_of("SGC:2466023", "en") == "Montréal"
    assert PLACES.name_of("US:139095", "fr") == "Lucas"


def test_known_codes_their_parents_and_their_parts_raise_no_doubt():
    canadian = station("CA:041420", "CA:041400", "CA:040000", "SGC:3537", "SGC:35", sites=("s0000646",))
    american = station("US:139095", "US:039000", "US:000000", "US:OHZ003", "US:096142", sites=("KTOL",))
    assert PLACES.station_warnings(canadian) == PLACES.station_warnings(american) == ()


@pytest.mark.parametrize("position", [(42.3, 83.0), (-83.0, 42.3), (49.3, -83.0)])
def test_a_position_far_from_every_area_raises_a_doubt(position):
    (doubt,) = PLACES.station_warnings(station("CA:041420", "SGC:3537", position=position))
    assert doubt.startswith("stations.A.position: is ")


@pytest.mark.parametrize(
    ("area", "meant"),
    [
        ("CA:041430", "CA:041420"),
        ("US:039059", "US:039095"),
        ("US:OHZ030", "US:OHZ003"),
        ("SGC:3537093", "SGC:3537039"),
    ],
)
def test_an_unknown_code_is_doubted_with_the_likeliest_one(area, meant):
    (doubt,) = PLACES.station_warnings(station(area))
    assert doubt.startswith(
        f'stations.A.areas: {area} is not in the imported place tables; did you mean "{meant}"'
    )


def test_an_unknown_site_is_doubted():
    (doubt,) = PLACES.station_warnings(station("CA:041420", sites=("s0000647",)))
    assert "s0000647 is not in" in doubt


def test_a_code_is_doubted_only_where_its_table_is_imported():
    unjudged = station("CA:049999", "SGC:3599", "US:OHZ999", "US:096999", "US:LEZ999", sites=("s0000001",))
    assert sample_places("counties").station_warnings(unjudged) == ()


def test_a_canadian_station_that_civil_alerts_cannot_reach_is_doubted_with_no_tables():
    (doubt,) = Places().station_warnings(station("CA:041420", position=None))
    assert "civil alerts" in doubt
    assert Places().station_warnings(station("CA:041420", "SGC:3537", position=None)) == ()
    assert Places().station_warnings(station("US:039095", country="US", position=None)) == ()


def test_every_real_city_page_region_has_areas(real, corpus):
    regions = {etree.parse(path).findtext(".//region") for path in (corpus / "citypage").rglob("*.xml")}
    assert len(regions) == 49
    assert [region for region in regions if not real.region_areas(region)] == []


def test_nine_municipalities_in_ten_are_placed_where_real_alerts_place_them(real, corpus):
    told = {}
    for path in (corpus / "cap/eccc").glob("*"):
        root = etree.fromstring(path.read_bytes(), etree.XMLParser(recover=True))
        for area in root.iter("{*}area") if root is not None else ():
            codes = [
                (each.findtext("{*}valueName"), each.findtext("{*}value")) for each in area.iter("{*}geocode")
            ]
            areas = {f"CA:{code}" for name, code in codes if name.endswith("CLC")}
            for town in (f"SGC:{code}" for name, code in codes if "Location" in name):
                if len(areas) == 1 and real.name_of(min(areas), "en") and real.same_areas(town):
                    told.setdefault(town, set()).update(areas)
    right = sum(any(overlaps(a, b) for a in told[town] for b in real.same_areas(town)) for town in told)
    print(f"{right} of {len(told)}")
    assert len(told) > 400
    assert right >= 0.9 * len(told)
