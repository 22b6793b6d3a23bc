import io

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from pymoo_wsn.plot.fronts import plot_fronts


@pytest.fixture
def ax():
    return Figure().subplots()


def test_scatter_shows_the_metrics_own_signs(ax):
    F = np.array([[-0.9, 40.0], [-0.5, 16.0]])
    assert plot_fronts({"A": F, "B": None}, ax, labels=["coverage", "n_active"], signs=[-1, 1]) is ax
    assert ax.collections[0].get_offsets().tolist() == [[0.9, 40], [0.5, 16]]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("coverage (high is best)", "n_active (low is best)")
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["A", "B (empty)"]
    assert F[0, 0] == -0.9


def test_units_and_a_reference_front(ax):
    plot_fronts({"A": [[2, 2]]}, ax, labels=["cable", "n"], units=["m", ""], reference={"true": [[1, 1]]})
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("cable (m; low is best)", "n (low is best)")
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["A", "true"]
    assert ax.collections[1].get_offsets().tolist() == [[1, 1]] and max(ax.collections[1].get_facecolor()[0, :3]) < 0.1


def test_parallel_coordinates_put_best_at_the_top_and_the_highlight_in_front(ax):
    fronts = {"A": [[-0.9, 40, 7], [-0.5, 10, 7]], "B": [[-0.6, 25, 7]]}
    plot_fronts(fronts, ax, signs=[-1, 1, 1], highlight="A")
    behind, in_front = ax.collections[-2:]
    np.testing.assert_allclose([line[:, 1] for line in in_front.get_segments()], [[1, 0, 1], [0, 1, 1]])
    np.testing.assert_allclose(behind.get_segments()[0][:, 1], [0.25, 0.5, 1])
    assert to_hex(behind.get_color()[0]) == "#d9d9d9" != to_hex(in_front.get_color()[0])
    assert [text.get_text() for text in ax.texts] == ["0.9", "0.5", "10", "40", "7", "7"]


@pytest.mark.parametrize("n_obj", [1, 2, 4])
def test_names_are_not_read_as_mathematics_or_hidden(ax, n_obj):
    plot_fronts({r"$\nonsense$": np.eye(n_obj), "_mine": np.eye(n_obj)}, ax, labels=["$a^^$"] * n_obj)
    ax.figure.savefig(io.BytesIO(), dpi=30)
    assert [text.get_text().strip() for text in ax.get_legend().get_texts()] == [r"\$\nonsense\$", "_mine"]


@pytest.mark.parametrize(
    ("fronts", "options", "message"),
    [
        ({"A": [[1, 2]], "B": [[1, 2, 3]]}, {}, "shape"),
        ([[1, 2]], {"labels": ["one"]}, "labels and signs"),
        ([[1, 2]], {"signs": [2, 1]}, "labels and signs"),
        ({"A": [[1, 2]]}, {"highlight": "B"}, "highlight"),
    ],
)
def test_bad_input_is_named(ax, fronts, options, message):
    with pytest.raises(ValueError, match=message):
        plot_fronts(fronts, ax, **options)
