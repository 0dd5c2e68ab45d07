import pytest

from tests.data.tables.reading import read, refusal

KREMS = [(15.60, 48.41), (15.61, 48.42), (15.62, 48.41), (15.60, 48.40), (15.61, 48.40), (15.63, 48.42)]
CHANGCHUN = [(125.30, 43.81), (125.31, 43.82), (125.32, 43.81)]


def table(points):
    return "lon,lat,population\n" + "".join(f"{lon},{lat},10\n" for lon, lat in points)


@pytest.mark.parametrize(
    "points",
    [
        KREMS[:1],
        KREMS[:1] * 4,
        KREMS[:1] * 4 + KREMS[1:2],
        [(0, 51.48), (0.01, 51.47), (-0.01, 51.47)],
        [(179.99, -16.8), (-179.99, -16.8), (179.98, -16.81)],
        [(20 + at, 12.1) for at in range(5)],  # villages over 100 km apart
    ],
    ids=["one", "at one point", "nearly", "greenwich", "date line", "sparse"],
)
def test_sound_points_pass_as_they_are(points, tmp_path):
    inputs = read(tmp_path, table(points))
    assert [(community.lon, community.lat) for community in inputs.communities] == points
    assert inputs.warnings == []


@pytest.mark.parametrize(
    ("points", "crs", "cause"),
    [
        ([point[::-1] for point in CHANGCHUN], None, "rows 2–4: latitude and longitude look swapped"),
        (
            [CHANGCHUN[0], CHANGCHUN[1][::-1], CHANGCHUN[2][::-1]],
            None,
            "rows 3, 4: latitude and longitude look swapped",
        ),
        (KREMS + [point[::-1] for point in KREMS[:5]], None, "rows 8–12: latitude and longitude look swapped"),
        ([*KREMS, (-15.6, 48.4)], None, "row 8: the point -15.6, 48.4 is 2,287 km from the rest"),
        ([*KREMS, (156012, 48.4)], None, "row 8: the point 156012, 48.4 is out of range"),
        ([(0, 0), (0, 0)], None, "rows 2, 3: the point is at 0, 0"),
        ([(685_000, 4_853_000)], None, "not degrees. Name their system"),
        ([(4_853_000, 685_000), (4_854_000, 686_000)], "EPSG:32651", "rows 2, 3: x and y look swapped"),
        (CHANGCHUN, "EPSG:32651", "look like degrees"),
        (KREMS, "gcj02", "no point lies in the part of the world that gcj02 covers"),
    ],
)
def test_misplaced_points_are_refused(points, crs, cause, tmp_path):
    assert cause in refusal(tmp_path, table(points), crs=crs)


def test_a_far_point_can_be_allowed_and_is_still_noted(tmp_path):
    inputs = read(tmp_path, table([*KREMS, (16.6, 48.4)]), max_gap_km=100)
    assert inputs.warnings == ["t.csv, row 8: over 10 km from any other point. Check the coordinates."]


def test_a_second_town_is_noted_and_not_refused(tmp_path):
    inputs = read(tmp_path, table(KREMS + [(lon + 1, lat) for lon, lat in KREMS[:5]]))
    assert inputs.warnings == ["t.csv, rows 8–12: these lie 72 km or more from the rest."]


def test_points_in_china_need_a_crs_to_go_without_a_warning(tmp_path):
    [warning] = read(tmp_path, table(CHANGCHUN)).warnings
    assert "Amap or Baidu are shifted" in warning
    assert read(tmp_path, table(CHANGCHUN), crs="wgs84").warnings == []
