"""Plans with cameras, masts and zones, checked by shapely and from the files that they write."""

import csv

import numpy as np
import pytest
import shapely

import pymoo_wsn as wsn
from pymoo_wsn.planning.gaps import with_gaps_closed

pytestmark = pytest.mark.filterwarnings("ignore:out of reach")
SHEDS = [shapely.box(15, 10, 27, 20), shapely.box(38, 18, 48, 30)]
FIELD = wsn.Field(60, 40)


def sector(xy, reach, heading, view):
    angles = np.radians(heading + np.linspace(-view / 2, view / 2, 200))
    return shapely.Polygon([xy, *(xy + reach * np.column_stack([np.sin(angles), np.cos(angles)]))])


def sectors(layout):
    return list(map(sector, layout.sensors, layout.sensor_ranges, layout.sensor_headings, layout.sensor_fields_of_view))


def in_degrees(shape):
    """Metres east and north of a place in Norway, where true north is far from the grid's."""
    return shapely.transform(shape, lambda xy: (5.9, 60) + xy / (55_800, 111_400))


def site_on_earth(**given):
    sheds = [in_degrees(shed) for shed in SHEDS]
    field = wsn.Field.from_polygon(in_degrees(FIELD.polygon), crs=4326)
    return wsn.Site(field, obstacles=sheds, allowed=sheds, sensing_range=25, field_of_view=90, **given)


def test_the_coverage_is_that_of_the_sectors_and_no_camera_is_spare(tmp_path):
    road = shapely.LineString([(0, 5), (60, 30)])
    site = wsn.Site(FIELD, sensing_range=25, field_of_view=120, allowed=road, keep_out=shapely.box(20, 0, 30, 40))
    result = wsn.plan(site, at_least={"coverage": 0.7}, choose="fewest", n_eval=200, out=tmp_path)
    shapes = sectors(result.layout)
    share = shapely.union_all(shapes).intersection(FIELD.polygon).area / FIELD.area
    assert result.layout.metrics["coverage"] == pytest.approx(share, abs=1e-4)
    assert 3 <= result.bound <= len(shapes)
    for left_out in range(len(shapes)):
        assert (shapely.union_all(np.delete(shapes, left_out)) & FIELD.polygon).area < 0.7 * FIELD.area
    for option in result.front:
        assert shapely.distance(road, shapely.points(option.positions)).max() < 1e-6
        assert (np.abs(option.positions[:, 0] - 25) > 5 - 1e-6).all()
    assert np.array_equal(wsn.load_plan(tmp_path).layout.headings, result.layout.headings)


def test_cameras_on_walls_survive_six_decimals(tmp_path):
    pytest.importorskip("pyproj")
    site = site_on_earth()
    result = wsn.plan(site, at_least={"coverage": 0.6}, choose="fewest", n_eval=200, out=tmp_path)
    walls = shapely.union_all(site.scenario.obstacles)
    distances = shapely.distance(walls, shapely.points(result.layout.positions))
    assert 0.09 < distances.min() <= distances.max() < 0.2
    assert "along its wall" in str(result)
    with open(tmp_path / "rounded.csv", "w", newline="") as file:
        rows = [(f"{row['lon']:.6f}", f"{row['lat']:.6f}", f"{row['heading']:.1f}") for row in result.sensors]
        csv.writer(file).writerows([("lon", "lat", "heading"), *rows])
    planned = result.layout.metrics["coverage"]
    assert site_on_earth(sensors=tmp_path / "layout.csv").measure().metrics["coverage"] == pytest.approx(planned)
    assert site_on_earth(sensors=tmp_path / "rounded.csv").measure().metrics["coverage"] > planned - 0.02


def test_a_camera_on_a_wall_is_misplaced_along_it_and_not_round_the_corner():
    site = wsn.Site(FIELD, obstacles=SHEDS, allowed=SHEDS, sensing_range=25, field_of_view=90, tolerance=1)
    result = wsn.plan(site, add=6, at_least={"coverage": 0.5}, choose="fewest", n_eval=100)
    assert result.feasible
    assert result.success_rate(1, n_trials=30) == 1
    xy = np.array([(15.5, 10), (27, 20), (5, 5)])
    offsets = np.array([[(0.6, 0.8)] * 3, [(-0.6, 0.8)] * 3])
    moved = xy + result._request.zones.along_walls(xy, offsets)
    assert moved[np.argsort(moved[:, 0, 0]), 0] == pytest.approx(np.array([(15, 10), (16.5, 10)]), abs=0.01)
    assert (moved[:, 1] == xy[1]).all()
    assert (moved[:, 2] == xy[2] + offsets[:, 2]).all()


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"allowed": SHEDS, "targets": [(5, 5)]}, "only on walls, and with a tolerance of 1 m a target or a link"),
        (
            {"allowed": SHEDS[0].buffer(0.5)},
            "no place that the allowed and keep-out zones leave is 1 m from every wall",
        ),
    ],
)
def test_a_tolerance_that_leaves_no_place_is_refused(given, message):
    with pytest.raises(ValueError, match=message):
        wsn.plan(wsn.Site(FIELD, obstacles=SHEDS, sensing_range=25, tolerance=1, **given), n_eval=50)


def test_zones_bind_the_planned_position_only():
    road = shapely.LineString([(0, 20), (60, 20)])
    site = wsn.Site(FIELD, targets=[(10, 28), (50, 12)], sensing_range=10, allowed=road, tolerance=1.5)
    result = wsn.plan(site, at_least={"target_coverage": 1}, n_eval=100)
    assert result.layout.positions[np.argsort(result.layout.positions[:, 0])] == pytest.approx(
        np.array([(10, 20), (50, 20)]), abs=0.3
    )
    assert result.margin == pytest.approx(2, abs=0.01)
    assert result.success_rate(1.9, n_trials=100) == 1


def test_a_camera_on_a_site_is_aimed_for_the_most_margin():
    """Two targets 10 m off and 30 degrees apart leave a camera of 90 degrees 30 to either side."""
    angles = np.radians([350, 20])
    targets = (30, 10) + 10 * np.column_stack([np.sin(angles), np.cos(angles)])
    site = wsn.Site(FIELD, targets=targets, candidates=[(30, 10), (55, 35)], sensing_range=20, field_of_view=90)
    result = wsn.plan(site, at_least={"target_coverage": 1}, n_eval=100)
    assert result.layout.headings == pytest.approx([5], abs=1e-3)
    assert result.margin == pytest.approx(10 * np.sin(np.radians(30)), abs=1e-3)
    assert result.success_rate(4.9, n_trials=200) == 1 > result.success_rate(7, n_trials=200)


def test_a_free_camera_backs_away_until_range_and_edges_leave_the_same_room():
    site = wsn.Site(FIELD, targets=[(25, 35), (35, 35)], sensing_range=25, field_of_view=60)
    result = wsn.plan(site, at_least={"target_coverage": 1}, n_eval=100)
    back = np.linspace(0, 25, 10_000)
    best = np.minimum(25 - np.hypot(5, back), back * np.sin(np.pi / 6) - 5 * np.cos(np.pi / 6)).max()
    assert 0.9 * best < result.margin <= best + 1e-3


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ({"allowed": shapely.box(0, 0, 5, 5)}, "is 45 m from the nearest allowed place, and sensors reach 10 m"),
        (
            {"candidates": [(50, 2), (30, 5)], "keep_out": shapely.box(40, 0, 60, 9), "field_of_view": 90},
            "is 20 m from the nearest site that the zones permit",
        ),
    ],
)
def test_what_the_zones_put_out_of_reach_is_named(given, said):
    result = wsn.plan(wsn.Site(FIELD, targets=[(50, 5)], sensing_range=10, **given), at_least={"target_coverage": 1})
    assert not result.feasible
    assert said in str(result)


def test_gaps_are_closed_by_cameras_that_stay_in_the_zones():
    keep_out = shapely.box(0, 0, 60, 4)
    site = wsn.Site(FIELD, obstacles=SHEDS, keep_out=keep_out, sensing_range=70, field_of_view=120)
    request = wsn.plan(site, add=25, at_least={"coverage": 0.3}, n_eval=10)._request
    layout = with_gaps_closed(request, request.as_it_is())
    assert layout.metrics["coverage"] == 1
    assert len(layout.positions) < 15
    assert layout.positions[:, 1].min() >= 4 - 1e-9


def test_sectors_cover_the_whole_field_in_every_trial():
    site = wsn.Site(wsn.Field(20, 10), sensing_range=30, field_of_view=120, tolerance=0.5)
    result = wsn.plan(site, at_least={"coverage": 1}, n_eval=60)
    assert result.feasible
    assert result.success_rate(0.5, n_trials=100) > 0.95


def existing_cameras(folder, **given):
    path = folder / "cameras.csv"
    rows = ["a,10,20,15,60,270", "b,50,20,8,360,", "c,30,38,0,360,"]
    path.write_text(
        "id,x,y,range,field_of_view,heading,status,connected\n" + "".join(f"{row},new,yes\n" for row in rows)
    )
    return wsn.Site(FIELD, sensors=path, targets=[(22, 20), (50, 25)], **given)


def test_existing_cameras_keep_their_headings_beside_a_relay(tmp_path):
    site = existing_cameras(tmp_path, sensing_range=5)
    shapes = [sector(np.array([10, 20]), 15, 270, 60), shapely.Point(50, 20).buffer(8, 200)]
    share = (shapely.union_all(shapes) & FIELD.polygon).area / FIELD.area
    assert site.measure().metrics["coverage"] == pytest.approx(share, abs=1e-5)
    result = wsn.plan(site, at_least={"target_coverage": 1}, n_eval=100)
    assert [(row["field_of_view"], row["heading"]) for row in result.sensors] == [(60, 270), *[(360, None)] * 3]
    assert result.bound == 1


def test_a_move_turns_a_camera_where_that_will_do():
    given = {"static_field_of_view": [60, 60], "static_heading": [270, 10], "targets": [(22, 20), (50, 25)]}
    site = wsn.Site(FIELD, sensors=[(10, 20), (50, 20)], sensing_range=15, **given)
    result = wsn.plan(site, move=True, at_least={"target_coverage": 1}, n_eval=600)
    camera = result.sensors[0]
    assert (camera["status"], camera["from_heading"], camera["move_m"]) == ("turned", 270, 0)
    assert abs(camera["heading"] - 90) <= 30
    assert (result.sensors[1]["status"], result.sensors[1]["heading"]) == ("existing", 10)
    assert "move 0 sensors and turn 1 in place" in str(result)


def test_a_sensor_in_a_keep_out_zone_has_to_move_however_little():
    site = wsn.Site(FIELD, sensors=[(30, 20), (10, 10)], sensing_range=10, keep_out=shapely.box(29.9, 0, 60, 40))
    result = wsn.plan(site, move=True, n_eval=200)
    assert max(option.positions[:, 0].max() for option in result.front) <= 29.9 + 1e-9


def test_the_high_mast_is_chosen_and_its_margin_counts_its_height(tmp_path):
    heights = np.zeros((3, 11))
    heights[:, 5] = 5
    (tmp_path / "masts.csv").write_text("id,x,y,height\nlow,10,10,2\nhigh,90,10,40\n")
    given = {"terrain": wsn.Terrain(heights, 10, (0, 0)), "targets": [(5, 10), (95, 10)], "sensing_range": 90}
    site = wsn.Site(wsn.Field(100, 20), candidates=tmp_path / "masts.csv", grid=wsn.Grid(5), **given)
    result = wsn.plan(site, at_least={"target_coverage": 1}, n_eval=50)
    assert [(row["site"], row["height"]) for row in result.sensors] == [("high", 40)]
    assert result.bound == 1
    assert result.margin == pytest.approx(5, abs=1e-3)
