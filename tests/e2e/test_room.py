"""Talkers in simulated rooms, with --room."""

import numpy as np
import pytest
import rooms
from harness import codes_of, estimates, lines, vernier
from rooms import RATE, Room, Talker, active, degrees_off, save, score
from scipy.signal import lfilter

HALVES = ["--window", "0.5s", "--hop", "0.5s"]
SHAPES = {
    "line": rooms.line(),
    "uneven line": np.outer([0, 0.031, 0.118, 0.2], [1, 0, 0]),
    "circle": rooms.circle(),
    "volume": np.random.default_rng(1).uniform(-0.08, 0.08, (6, 3)),
}


def listen(folder, sound, mics, *flags, band="300:4000"):
    return estimates(*save(folder / "room.wav", sound, mics), "--band", band, "--room", *flags)


def assert_near(sources, angles):
    assert [source["angle_deg"] for source in sources] == pytest.approx(angles, abs=6)


@pytest.fixture(scope="module")
def turns():
    """The first talker speaks, then the second, and after a silence the first again."""
    talkers = [Talker((-30,), [(0.2, 1.9), (6.1, 8)]), Talker((25,), [(2.6, 3.9)])]
    return Room(rooms.line()).record(np.random.default_rng(1), talkers, 8)


@pytest.mark.parametrize("shape", SHAPES)
def test_two_talkers_are_found_and_their_echoes_are_not(tmp_path, shape):
    talkers = [Talker((-40,), [(0.1, 4)], 10, 1.5), Talker((30,), [(0.1, 4)], 20, 1.2)]
    sound = Room(SHAPES[shape]).record(np.random.default_rng(2), talkers, 4)
    (estimate,) = listen(tmp_path, sound, SHAPES[shape], band="300:7000")
    assert len(estimate["sources"]) == 2 and estimate["warnings"] == []
    for talker in talkers:
        nearest = min(degrees_off(source, talker.direction(0)) for source in active(estimate))
        # The floor and the ceiling bend the elevations of a small, flat array.
        assert nearest < (12 if shape == "circle" else 4)


def test_a_hard_floor_and_ceiling_are_no_second_talker(tmp_path):
    talker = Talker((55,), [(0.1, 6)])
    sound = Room(rooms.line(), reverberation=0.6).record(np.random.default_rng(3), [talker], 6)
    found, ghosts, ids, _ = score(listen(tmp_path, sound, rooms.line(), *HALVES), [talker], 6)
    assert found > 0.9 and (ghosts, ids) == (0, 1)


@pytest.mark.parametrize("shape", SHAPES)
def test_diffuse_noise_is_no_talker_even_in_gusts(tmp_path, shape):
    noise = rooms.diffuse(np.random.default_rng(4), SHAPES[shape], 6 * RATE)
    gusts = 1 + 9 * (np.arange(6 * RATE)[:, None] % 5000 > 3000)
    for sound in noise, gusts * noise:
        for estimate in listen(tmp_path, sound, SHAPES[shape], *HALVES):
            assert estimate["sources"] == estimate["warnings"] == []


@pytest.mark.parametrize("shape", SHAPES)
def test_the_microphones_own_hiss_is_no_talker(tmp_path, shape):
    hiss = np.random.default_rng(4).standard_normal((6 * RATE, len(SHAPES[shape])))
    (estimate,) = listen(tmp_path, hiss, SHAPES[shape])
    assert estimate["sources"] == estimate["warnings"] == []


def test_at_half_the_rooms_height_both_bounces_together_are_no_talker(tmp_path):
    talkers = [Talker((-50,), [(0.1, 3), (5, 8)]), Talker((40,), [(2, 6)])]
    room = Room(rooms.line(), centre=(3.1, 1.2, 1.5))
    sound = room.record(np.random.default_rng(3), talkers, 8)
    heard = listen(tmp_path, sound, rooms.line(), *HALVES, band="300:7000")
    found, ghosts, ids, _ = score(heard, talkers, 8)
    assert found > 0.7 and (ghosts, ids) == (0, 2)


def test_an_echo_that_is_louder_than_its_talker_is_known_by_coming_later(tmp_path):
    rng = np.random.default_rng(11)
    mics, hertz = rooms.line(8, 0.05), np.fft.rfftfreq(4 * RATE, 1 / RATE)

    def path(angle, delay_s):
        leads = mics[:, 0] * np.sin(np.radians(angle)) / rooms.SPEED - delay_s
        return np.exp(2j * np.pi * np.outer(hertz, leads))

    voice = np.fft.rfft(rooms.speech(rng, 4))[:, None]
    sound = np.fft.irfft(voice * (path(45, 0) + 1.3 * path(22, 0.004)), axis=0)
    sound += 0.3 * sound.std() * rooms.diffuse(rng, mics, 4 * RATE)
    (estimate,) = listen(tmp_path, sound, mics, band="300:7000")
    assert_near(estimate["sources"], [45])


def test_someone_who_sits_where_a_bounce_would_be_is_a_talker(tmp_path):
    talkers = [Talker((50,), [(0.1, 3), (4, 6)]), Talker((22,), [(2, 5)])]
    sound = Room(rooms.line()).record(np.random.default_rng(3), talkers, 6)
    assert_near(listen(tmp_path, sound, rooms.line(), *HALVES)[-1]["sources"], [22, 50])


def test_a_brisk_walker_keeps_one_id_and_has_a_pace(tmp_path):
    walker = Talker((-50, 50), [(0, 5)])
    sound = Room(rooms.line()).record(np.random.default_rng(8), [walker], 5)
    heard = listen(tmp_path, sound, rooms.line(), "--window", "0.5s", "--hop", "0.1s")
    assert score(heard, [walker], 5)[2] == 1
    rates = [source["angle_rate_deg_s"] for each in heard[10:] for source in active(each)]
    assert np.median(rates) == pytest.approx(20, abs=4)


def test_beeps_on_a_wide_pitch_tell_of_their_aliases(tmp_path):
    mics = rooms.line(4, 0.12)
    times = np.arange(3 * RATE)[:, None] / RATE + mics[:, 0] * np.sin(np.radians(30)) / rooms.SPEED
    sound = np.sin(2 * np.pi * 3010 * times) * np.maximum(np.sin(2 * np.pi * 5 * times), 0) ** 2
    sound += 0.01 * np.random.default_rng(9).standard_normal(sound.shape)
    (estimate,) = listen(tmp_path, sound, mics)
    assert codes_of(estimate) == ["ambiguous-angle"]
    (estimate,) = listen(tmp_path, sound, mics, "--sector", "0:60")
    assert_near(estimate["sources"], [30])
    assert estimate["warnings"] == []


def test_noise_that_is_the_same_in_every_channel_does_not_hide_a_talker(tmp_path):
    rng = np.random.default_rng(10)
    sound = Room(rooms.line()).record(rng, [Talker((-35,), [(0.2, 6)])], 6)
    rush = lfilter([1], [1, -0.9], rng.standard_normal(6 * RATE))
    (estimate,) = listen(tmp_path, sound + rush[:, None] / rush.std(), rooms.line())
    assert_near(estimate["sources"], [-35, 0])


def test_with_no_echo_the_angle_and_the_power_are_exact(tmp_path):
    rng = np.random.default_rng(5)
    hertz = np.fft.rfftfreq(3 * RATE, 1 / RATE)
    voice = np.fft.rfft(rooms.speech(rng, 3)) * ((hertz > 500) & (hertz < 3800))
    leads = rooms.line()[:, 0] * np.sin(np.radians(17.3)) / rooms.SPEED
    sound = np.fft.irfft(voice[:, None] * np.exp(2j * np.pi * np.outer(hertz, leads)), axis=0)
    power = np.mean((sound / abs(sound).max() * 20000 / 32768) ** 2)
    (estimate,) = listen(tmp_path, sound, rooms.line(), band="200:4200")
    (source,) = estimate["sources"]
    assert source["angle_deg"] == pytest.approx(17.3, abs=0.1)
    assert source["power"] == pytest.approx(power, rel=0.03)


def test_talkers_keep_their_ids_through_pauses(tmp_path, turns):
    heard = listen(tmp_path, turns, rooms.line(), *HALVES)
    states = [[(s["id"], s["active"]) for s in heard[hop]["sources"]] for hop in (2, 6, 10, 14)]
    assert states == [
        [(1, True)],
        [(1, False), (2, True)],
        [(1, False), (2, False)],
        [(1, True), (2, False)],
    ]
    paused = heard[10]["sources"]
    assert_near(paused, [-30, 25])
    assert [source["power"] for source in paused] == [0, 0]


def test_a_pause_beyond_the_hold_time_ends_a_track(tmp_path, turns):
    heard = listen(tmp_path, turns, rooms.line(), *HALVES, "--hold", "1s")
    assert heard[11]["sources"] == []
    assert [source["id"] for source in heard[14]["sources"]] == [3]


def test_events_are_utterances_and_the_table_tells_of_pauses(tmp_path, turns):
    flags = [*save(tmp_path / "room.wav", turns, rooms.line()), "--band", "300:4000", "--room"]
    events = lines(vernier("estimate", *flags, *HALVES, "--events", "--json").stdout)
    times = [(event["id"], event["start_s"], event["end_s"]) for event in events]
    np.testing.assert_allclose(times, [(1, 0.2, 1.9), (2, 2.6, 3.9), (1, 6.1, 8)], atol=0.5)
    assert b"paused" in vernier("estimate", *flags, *HALVES).stdout


@pytest.mark.parametrize("hop", ["0.5s", "0.1s"])
def test_a_walker_keeps_an_id_beside_someone_who_sits(tmp_path, hop):
    walker = Talker((-45, 5), [(0.3, 3), (6.5, 8), (10.5, 12)])
    talkers = [walker, Talker((40,), [(2, 5), (9, 11)])]
    sound = Room(rooms.line()).record(np.random.default_rng(6), talkers, 12)
    heard = listen(tmp_path, sound, rooms.line(), "--window", "0.5s", "--hop", hop)
    found, ghosts, ids, restless = score(heard, talkers, 12)
    assert found > 0.85 and ghosts <= 0.05 and (ids, restless) == (2, 0)


def test_a_long_window_keeps_a_brief_talker_beside_one_who_goes_on(tmp_path):
    talkers = [Talker((-30,), [(0, 27), (31, 60)]), Talker((35,), [(27, 31)])]
    sound = Room(rooms.line(4)).record(np.random.default_rng(7), talkers, 60)
    (estimate,) = listen(tmp_path, sound, rooms.line(4))
    assert_near(estimate["sources"], [-30, 35])


@pytest.mark.parametrize("hiss", [0, 1e-3])
def test_a_dead_microphone_is_named_and_left_out(tmp_path, turns, hiss):
    sound = turns.copy()
    sound[:, 2] = hiss * np.random.default_rng(1).standard_normal(len(sound))
    (estimate,) = listen(tmp_path, sound, rooms.line())
    assert codes_of(estimate) == ["dead-sensor"]
    assert_near(estimate["sources"], [-30, 25])


def test_channels_in_the_wrong_order_are_warned_of(tmp_path, turns):
    (estimate,) = listen(tmp_path, turns[:, [3, 6, 0, 5, 1, 7, 4, 2]], rooms.line())
    assert "model-mismatch" in codes_of(estimate)


@pytest.mark.parametrize(
    "flags, words",
    [
        (["--spacing", 0.5], "Give its band"),
        (["--pitch", 0.04, "--speed", 343, "--band", "1000:1200"], "too narrow"),
        (["--pitch", 4, "--speed", 343, "--band", "300:1000"], "in metres"),
        (["--pitch", 0.04, "--speed", 343, "--band", "300:4000", "--coherent"], "--coherent"),
        (["--pitch", 0.04, "--speed", 343, "--band", "300:4000", "--window", 600], "Half a second"),
    ],
)
def test_settings_that_do_not_suit_a_room_are_refused(tmp_path, turns, flags, words):
    path, *_ = save(tmp_path / "room.wav", turns[:RATE, :4], rooms.line(4))
    done = vernier("estimate", path, "--marks", "0,1,2,3", "--room", *flags, status=1)
    assert words in done.stderr
