"""Surveys that are paired by their coordinates. Any warning that a test does not expect fails it."""

from dataclasses import replace

import numpy as np
import pytest

from grounds import CORNER, TIME, earth, lattice, line
from support import ricker
from tlseis.acquisition.masks import make_mask
from tlseis.core.axis import Axis
from tlseis.core.errors import InputError, ResultWarning
from tlseis.formats.rsf.ground import read_ground
from tlseis.qc.measures import snr
from tlseis.workflow.ground.grid import common_grid
from tlseis.workflow.ground.moving import onto_grid
from tlseis.workflow.sources import Anchor, Source

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

BINS = 12.5 * np.arange(60)
CUBE = lattice((14, 20))


def survey(places, traces=None, first=1, labels=None, name="m.sgy"):
    labels = labels or (["CDP"] if places.ndim == 2 else ["Crossline", "Inline"])
    axes = [Axis(n, 1, first, label) for n, label in zip(places.shape[-2::-1], labels, strict=True)]
    traces = earth(places) if traces is None else traces
    return Source(name, [TIME, *axes], iter([traces.reshape(-1, TIME.n).copy()]), coordinates=places, numbered=True)


def load(*sources, pair="position"):
    """The grid, and each survey on it."""
    grid = common_grid(sources, pair)
    return grid, *(staged.volume[:, :] for staged in onto_grid(sources, grid, grid.notes.append))


def accuracy(truth, traces):
    live = traces.any(axis=-1)
    return snr(truth[live], traces[live])


@pytest.mark.parametrize(
    "places",
    [CUBE, CUBE[::-1], CUBE[:, ::-1], CUBE.swapaxes(0, 1), lattice((24, 18), degrees=-90), lattice((20, 26))],
    ids=["renumbered", "lines reversed", "traces reversed", "transposed", "quarter turn", "larger"],
)
def test_the_same_bins_in_any_order_are_copied(places):
    grid, baseline, monitor = load(survey(CUBE, first=100), survey(places, first=103))
    assert [(axis.n, axis.o) for axis in grid.axes[1:]] == [(20, 100), (14, 100)]
    np.testing.assert_allclose(monitor, baseline, atol=1e-6)
    np.testing.assert_allclose(read_ground(grid.keys, grid.axes[1:]), CUBE, atol=1e-3, rtol=0)


def test_equal_grids_are_left_alone():
    sources = [survey(CUBE), survey(CUBE + 0.004)]
    grid = common_grid(sources)
    assert not grid.notes and all(route.lookup.changes_nothing and not route.rival for route in grid.routes)


@pytest.mark.parametrize(("degrees", "bins"), [(0, 12.5), (1, 12.5), (20, 12.5), (-33, 11), (135, 14), (-170, 12.5)])
def test_a_turned_grid_is_right_up_to_its_edges(degrees, bins):
    places = lattice((16, 16), (bins, bins), degrees, middle=(6, -4))
    grid, _, monitor = load(survey(CUBE), survey(places))
    truth, live = earth(grid.coordinates), monitor.any(axis=-1)
    assert live.sum() > 0.85 * min(14 * 15, (15 * bins / 12.5) ** 2) and accuracy(truth, monitor) > 35
    assert np.linalg.norm(monitor - truth, axis=-1)[live].max() < 0.15 * np.linalg.norm(truth, axis=-1).mean()


def test_a_bent_grid_with_a_stray_header():
    places = lattice((22, 28), degrees=10)
    places[..., 1] += 15 * np.sin((places[..., 0] - CORNER[0]) / 120)
    headers = places.copy()
    headers[7, 9] += 5e4
    headers[12, 5] = np.nan
    _, baseline, monitor = load(survey(CUBE), survey(headers, earth(places)))
    assert snr(baseline, monitor) > 35


def test_holes_keep_their_size_and_mutes_stay_zero():
    places = lattice((24, 30), degrees=25)
    live = np.random.default_rng(0).random((24, 30)) > 0.15
    _, baseline, monitor = load(survey(CUBE), survey(places, earth(places) * live[..., None] * (TIME.values > 0.05)))
    assert 0.1 < np.mean(~monitor.any(axis=-1)) < 0.2 and not monitor[..., :13].any()
    assert accuracy(baseline[..., 13:], monitor[..., 13:]) > 35


@pytest.mark.parametrize(
    ("distances", "bend", "count", "least"),
    [
        (BINS + 37.5, 0, 57, 100),
        (BINS[::-1], 30, 60, 100),
        (BINS + 12, 0, 59, 50),
        (BINS + 6, 0, 59, 40),
        (BINS - 20, 30, 58, 35),
        (BINS + np.random.default_rng(0).uniform(-3, 3, 60) + 3, 0, 59, 35),
        (np.random.default_rng(0).permutation(BINS), 0, 60, 100),
    ],
    ids=["shifted", "crooked and reversed", "under a bin", "half a bin", "crooked", "uneven", "shuffled"],
)
def test_lines(distances, bend, count, least):
    grid, baseline, monitor = load(
        survey(line(BINS, bend), labels=["Trace"]), survey(line(distances, bend), labels=["Trace"])
    )
    assert grid.axes[1].n == count and snr(baseline, monitor) > least


def test_a_gap_in_a_list_of_traces_is_a_hole():
    _, baseline, monitor = load(survey(line(BINS)), survey(line(np.delete(BINS, range(20, 26)) - 3)))
    assert np.flatnonzero(~monitor.any(axis=-1)).tolist() == list(range(19, 26))
    assert accuracy(baseline, monitor) > 35


def test_coordinates_in_whole_metres_move_nothing():
    places = line(BINS, 30)
    grid, baseline, monitor = load(survey(places), survey(np.rint(places), earth(places)))
    assert not grid.notes and np.array_equal(baseline, monitor)


def test_a_line_within_a_volume():
    places = lattice((1, 16), degrees=30)[0]
    grid, baseline, monitor = load(survey(places), survey(CUBE))
    assert grid.axes[1] == Axis(16, 1, 1, "CDP") and snr(baseline, monitor) > 35
    grid, baseline, monitor = load(survey(CUBE), survey(CUBE[5, ::-1]))
    assert (grid.keys["label3"], grid.keys["o3"]) == ("Inline", 6) and np.array_equal(baseline, monitor)


@pytest.mark.parametrize("size", [6.25, 5, 3.125])
def test_smaller_bins_do_not_alias(size):
    places = line(np.arange(-50, 800, size))
    ripple = np.cos(2 * np.pi * (places[:, :1] - CORNER[0]) / 18) * earth(CORNER)
    grid, baseline, monitor = load(survey(line(BINS)), survey(places, earth(places) + ripple.astype(np.float32)))
    assert snr(baseline, monitor) > 30 and "alias" in grid.notes[-1]


def test_smaller_bins_on_a_turned_grid_do_not_alias():
    places = lattice((50, 56), (6.25, 6.25), 15)
    ripple = np.cos(2 * np.pi * (places[..., 1:] - CORNER[1]) / 17) * earth(CORNER)
    _, baseline, monitor = load(survey(CUBE), survey(places, earth(places) + ripple.astype(np.float32)))
    assert snr(baseline, monitor) > 25


def test_dips_that_the_baseline_holds_aliased_stay_in_the_monitor():
    ours, theirs = line(2 * BINS), line(np.arange(0, 1500, 6.25) - 3)
    _, baseline, monitor = load(survey(ours, earth(ours, 2)), survey(theirs, -3 * earth(theirs, 2)))
    assert snr(baseline, monitor / -3) > 35


def test_with_larger_bins_the_baseline_loses_the_same_dips():
    theirs = line(2 * BINS[:31] - 5)
    grid, baseline, monitor = load(survey(line(BINS), earth(line(BINS), 1.5)), survey(theirs, earth(theirs, 1.5)))
    assert grid.axes[1].n == 60 and snr(earth(line(BINS), 1.5), monitor[0]) < 20 and snr(baseline, monitor) > 25


def test_a_decimated_monitor_is_filled_before_it_is_moved():
    def dipping(distances):
        return sum(ricker(TIME.values - at - 0.0005 * distances[:, None], 25) for at in np.arange(-0.5, 0.4, 0.13))

    live = make_mask(60, 0.5)
    sources = survey(line(BINS), dipping(BINS)), survey(line(BINS + 5), dipping(BINS + 5) * live[:, None])
    _, baseline, monitor = load(*sources)
    assert np.array_equal(monitor[0].any(axis=-1), live[1:]) and accuracy(baseline, monitor) > 18


def test_several_monitors_on_their_own_grids():
    monitors = survey(CUBE[::-1, 2:]), survey(lattice((30, 30), degrees=40)), survey(CUBE[:-3])
    grid, baseline, *loaded = load(survey(CUBE), *monitors)
    assert [(axis.n, axis.o) for axis in grid.axes[1:]] == [(18, 3), (11, 1)]
    assert all(snr(baseline, monitor) > 40 for monitor in loaded)


def test_gathers_move_with_their_bins_and_keep_their_offsets():
    def gathers(distances, offsets):
        places = np.repeat(line(distances)[:, None], len(offsets), axis=1)
        source = survey(places, earth(places) * np.float32(offsets)[:, None], labels=["Offset", "CDP"])
        return replace(source, axes=[TIME, Axis(len(offsets), 1, offsets[0], "Offset"), source.axes[2]])

    grid, baseline, monitor = load(gathers(BINS, [1, 2, 3, 4]), gathers(BINS[::-1] + 5, [2, 3, 4, 5, 6]))
    assert [(axis.n, axis.o) for axis in grid.axes[1:]] == [(3, 2), (59, 2)] and snr(baseline, monitor) > 40


def test_shots_pair_with_the_nearest_and_are_never_mixed():
    def shots(start, first, channels=BINS[:12]):
        return survey(line(start + 50 * np.arange(8)[:, None] + channels), labels=["Channel", "Shot"], first=first)

    renumbered = shots(102, 1)
    renumbered.axes[2] = Axis(8, 1, 501, "Shot")
    grid, _, monitor = load(shots(0, 1), renumbered)
    assert grid.axes[2] == Axis(6, 1, 3, "Shot") and np.array_equal(monitor, earth(renumbered.coordinates)[:6])
    with pytest.warns(ResultWarning, match="midpoints 75 m apart"):
        common_grid([shots(0, 1), shots(0, 1, BINS[11::-1])])


@pytest.mark.parametrize("move", [lambda xy: xy / 0.3048, lambda xy: xy + 3e5, lambda xy: xy[..., ::-1]])
@pytest.mark.parametrize("places", [CUBE, line(BINS)])
def test_coordinates_of_another_frame_give_way_to_the_numbers(move, places):
    with pytest.warns(ResultWarning, match="no common ground.*pair=number"):
        assert np.array_equal(*load(survey(places), survey(move(places), earth(places)))[1:])
    assert np.array_equal(*load(survey(places), survey(move(places), earth(places)), pair="number")[1:])
    with pytest.raises(InputError, match=r"do not overlap.*m apart.*pair=order"):
        common_grid([survey(places), survey(move(places), earth(places), first=500)])


def test_a_datum_shift_within_the_survey_is_found_from_the_samples():
    monitor = survey(line(BINS + 90), -2 * np.roll(earth(line(BINS)), 5, axis=-1))
    with pytest.warns(ResultWarning, match="more alike by their numbers"):
        _, baseline, loaded = load(survey(line(BINS)), monitor)
    assert np.array_equal(-2 * np.roll(baseline, 5, axis=-1), loaded)


def test_two_single_gathers_from_different_places():
    with pytest.warns(ResultWarning, match="lie 50 m apart"):
        common_grid([survey(line(BINS + start), labels=["Channel"]) for start in (0, 50)])


def test_one_line_under_two_inline_numbers():
    sources = [survey(CUBE[:1]), survey(CUBE[:1])]
    sources[1].axes[2] = Axis(1, 1, 77, "Inline")
    assert common_grid(sources).keys["o3"] == 1


def test_pairing_in_order_against_true_coordinates_is_noticed():
    with pytest.warns(ResultWarning, match="more alike by their coordinates"):
        load(survey(line(BINS)), survey(line(BINS[::-1])), pair="order")


def test_lines_side_by_side_or_crossing():
    with pytest.warns(ResultWarning, match="runs 20 m beside"):
        common_grid([survey(line(BINS)), survey(line(BINS) + np.array([0, 20]))])
    with pytest.warns(ResultWarning, match="no common ground"):
        common_grid([survey(lattice((1, 40))[0]), survey(lattice((1, 40), degrees=70)[0])])


def anchored(places, first=1, size=12.5):
    source = survey(places, first=first)
    labels = [axis.label for axis in source.axes[1:]]
    anchor = Anchor(places.reshape(-1, 2)[0], dict.fromkeys(labels, first), dict.fromkeys(labels, size))
    return replace(source, coordinates=None, anchor=anchor, numbered=False)


@pytest.mark.parametrize(
    ("ours", "theirs"), [(line(BINS), line(BINS + 37.5)), (line(BINS), line(BINS[::-1])), (CUBE, CUBE[2:, 3:])]
)
def test_a_first_position_serves_beside_full_coordinates(ours, theirs):
    for sources in (survey(ours), anchored(theirs)), (anchored(theirs), survey(ours)):
        assert snr(*load(*sources)[1:]) > 100


def test_first_positions_show_what_they_cannot_mend():
    assert not common_grid([anchored(CUBE), anchored(CUBE[2:, 2:], first=3)]).keys
    with pytest.warns(ResultWarning, match="37.5 m or more apart"):
        common_grid([anchored(line(BINS)), anchored(line(BINS + 37.5))])
    with pytest.warns(ResultWarning, match="12.5 and 25 m to each CDP"):
        common_grid([anchored(line(BINS)), anchored(line(2 * BINS), size=25)])
    with pytest.warns(ResultWarning, match="only its first position"):
        common_grid([survey(CUBE), anchored(lattice((14, 20), degrees=20))])
