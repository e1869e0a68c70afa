import gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded

from mi_gym import MIForwardingEnv, Network, Problem
from mi_gym.testing import check_env

# The source reaches a, b and c in 1, 2 and 4 s. Node a is a dead end, and c leads on.
LINKS = [
    [0, 1, 0.5, 0.25, 0],
    [0, 0, 1, 0, 0],
    [0, 0, 0, 0, 0],
    [0, 0, 0, 0, 1],
    [0, 0, 0, 0, 0],
]
PLACES = [(0, 0), (4, 2), (8, 2), (6, 0), (17, 0)]
SPUR = Problem(Network(LINKS, names=list("sabcd"), positions=PLACES), message_bits=1.0)


def frames(render_mode, actions=(1, 0, 1)):
    env = MIForwardingEnv(problem=SPUR, fading_db=0, render_mode=render_mode)
    env.reset(seed=0)
    yield env.render()
    for action in actions:
        env.step(action)
        yield env.render()


def nodes_shown(text):
    """The characters of the map, from the top row down."""
    return " ".join(line for line in text.splitlines() if line[0] == "|").replace("|", "").split()


def test_the_text_follows_the_episode():
    start, relayed, resumed, end = frames("ansi")
    assert start.splitlines()[:2] == [
        "step 0: node s sends; node a has decoded and decides",
        "time so far 1.000 s; 2 of 5 have decoded; the destination has 0%",
    ]
    assert nodes_shown(start) == ["[o]", ".", "(S)", ".", "D"]
    assert nodes_shown(relayed) == ["(#)", "[o]", "S", ".", "D"]
    assert nodes_shown(resumed) == ["#", "o", "(S)", "[o]", "D"]
    assert nodes_shown(end) == ["#", "o", "S", "#", "D"]
    # 1 s from s, 0.5 s from a for b's second half, 3 s from s for c's last 3/4, and 1 s from c.
    assert end.splitlines()[:2] == [
        "step 3: node c has reached the destination",
        "delay 5.500 s; 5 of 5 have decoded",
    ]
    assert end.splitlines()[-3:] == [
        "S source  D destination  # has sent  o decoded  . waiting",
        "[ ] decides  ( ) sends",
        "route so far: s > a > s > c > d",
    ]


@pytest.mark.parametrize(
    ("actions", "arrows"), [((), []), ((1,), [(0, 1)]), ((1, 0, 1), [(0, 1), (0, 3), (3, 4)])]
)
def test_arrows_lead_only_where_the_message_has_gone(actions, arrows):
    env = MIForwardingEnv(problem=SPUR, fading_db=0)
    env.reset(seed=0)
    for action in actions:
        env.step(action)
    assert env._frame().arrows == arrows


def test_pictures_are_uint8_of_one_size_without_a_display(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    pictures = list(frames("rgb_array"))
    assert {(picture.shape, picture.dtype.name) for picture in pictures} == {
        ((528, 720, 3), "uint8")
    }
    assert len({picture[90:].tobytes() for picture in pictures}) == 4  # the map, below the status


class Filmed(gymnasium.Wrapper):
    def reset(self, **arguments):
        observation, info = self.env.reset(**arguments)
        return observation, info | {"frame": self.render()}

    def step(self, action):
        *rest, info = self.env.step(action)
        return *rest, info | {"frame": self.render()}


@pytest.mark.parametrize("mode", ["ansi", pytest.param("rgb_array", marks=pytest.mark.slow)])
def test_frames_reveal_no_unmeasured_link(mode):
    def unplaced(rng):  # so that the map is laid out from the links
        return Problem(Network(rng.random((4, 4)) + 3 * np.eye(4, k=1)))

    check_env(lambda: Filmed(MIForwardingEnv(generator=unplaced, render_mode=mode)), seeds=[0])


def test_each_copy_of_the_vector_form_shows_its_own_episode():
    envs = gymnasium.make_vec("MIForwarding-v0", 2, problem=SPUR, fading_db=0, render_mode="ansi")
    envs.reset(seed=0)
    envs.step([0, 1])
    assert envs.render() == tuple(list(frames("ansi", [action]))[1] for action in (0, 1))
    envs.close()


def test_human_mode_shows_each_step_by_itself_and_close_shuts_the_window(monkeypatch):
    events = []

    class Window:
        is_open = True

        def show(self, picture):
            events.append(picture.shape)

        def close(self):
            events.append("closed")

    monkeypatch.setattr("mi_gym.plotting.window.Window", Window)
    single = gymnasium.make("MIForwarding-v0", problem=SPUR, render_mode="human")
    vector = gymnasium.make_vec("MIForwarding-v0", 1, problem=SPUR, render_mode="human")
    for env, action in (single, 1), (vector, [1]):
        env.reset(seed=0)
        env.step(action)
        env.close()
    assert events == [(528, 720, 3), (528, 720, 3), "closed"] * 2


def test_rendering_needs_a_mode_and_an_episode():
    with pytest.raises(ResetNeeded, match="call reset"):
        MIForwardingEnv(problem=SPUR, render_mode="ansi").render()
    with pytest.warns(UserWarning, match="needs a render_mode"):
        assert MIForwardingEnv(problem=SPUR).render() is None
